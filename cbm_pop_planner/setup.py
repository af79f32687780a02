from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

PACKAGE = "cbm_pop_planner"

# A kernel module is compiled when it has a .pxd beside it.
KERNEL = [
    Extension(
        f"{PACKAGE}.kernel.{header.stem}",
        [str(header.with_suffix(".py"))],
        extra_compile_args=["-O2", "-g0", "-fno-math-errno", "-ffp-contract=off"],
    )
    for header in sorted(Path(PACKAGE, "kernel").glob("*.pxd"))
    if header.with_suffix(".py").exists()
]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}

setup(
    name=PACKAGE,
    version="0.1.0",
    description="Task planning for teams of unlike robots, with no central node",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[f"{PACKAGE}*"]),
    package_data={PACKAGE: ["py.typed"]},
    install_requires=["numpy", "PyYAML"],
    # colcon parses what this file prints, hence quiet.
    ext_modules=cythonize(KERNEL, build_dir="build", compiler_directives=DIRECTIVES, quiet=True),
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
    ],
    zip_safe=False,
)
