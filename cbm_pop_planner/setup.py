import os
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "cbm_pop_planner"

# The tests build a second copy of the kernel with AddressSanitizer. Cython's bounds checks do not cover pointers.
SANITIZER = ["-fsanitize=address"] if os.environ.get("CBM_POP_SANITIZE") else []
OPTIMISATION = ["-O0", "-g1"] if SANITIZER else ["-O2", "-g0"]

# A kernel module is compiled when it has a .pxd beside it.
KERNEL = [
    Extension(
        ".".join(header.with_suffix("").parts),
        [str(header.with_suffix(".py"))],
        extra_compile_args=[*OPTIMISATION, *SANITIZER, "-fno-math-errno", "-ffp-contract=off"],
        extra_link_args=SANITIZER,
    )
    for header in sorted(Path(PACKAGE, "kernel").rglob("*.pxd"))
    if header.with_suffix(".py").exists()
]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "annotation_typing": False,  # the annotations are for mypy; the .pxd files give the C types
    "infer_types": True,
}


class BuildKernel(build_ext):
    """Compiles the modules that changed, on all cores. Cython runs here since colcon reads this file many times."""

    def run(self) -> None:
        from Cython.Build import cythonize

        self.parallel = os.cpu_count()
        translated = cythonize(
            self.extensions,
            build_dir=self.build_temp,
            compiler_directives=DIRECTIVES,
            nthreads=self.parallel,
            quiet=True,
        )
        for extension, in_c in zip(self.extensions, translated):
            extension.sources = in_c.sources
        super().run()


setup(
    name=PACKAGE,
    version="0.1.0",
    description="Task planning for teams of unlike robots, with no central node",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[f"{PACKAGE}*"]),
    py_modules=["_cbm_pop_main"],
    package_data={PACKAGE: ["py.typed", "examples/*", "schema/*", "kernel/*.pxd", "kernel/*/*.pxd"]},
    install_requires=["matplotlib", "numpy", "Pillow", "PyYAML", "scipy"],
    extras_require={"test": ["hypothesis", "jsonschema", "pytest"]},
    ext_modules=KERNEL,
    cmdclass={"build_ext": BuildKernel},
    entry_points={
        "console_scripts": [
            "cbm-pop = _cbm_pop_main:command",
            "viewer_node = _cbm_pop_main:viewer",
            "executor_node = _cbm_pop_main:executor",
            "planner_node = _cbm_pop_main:planner",
            "simulated_robot = _cbm_pop_main:simulated_robot",
        ],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/hook", ["hook/command_path.sh"]),
    ],
    zip_safe=False,
)
