from setuptools import find_packages, setup

PACKAGE = "greenhouse_sim"

setup(
    name=PACKAGE,
    version="0.1.0",
    description="The SpECULARIA greenhouse, as a use case for cbm_pop",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[f"{PACKAGE}*"]),
    package_data={PACKAGE: ["py.typed", "examples/*.yaml"]},
    install_requires=["cbm_pop_planner", "matplotlib", "numpy", "pillow", "scipy"],
    extras_require={"test": ["hypothesis", "pytest"]},
    entry_points={
        "console_scripts": [
            "animation_node = greenhouse_sim.ros.animation_node:main",
            "mission_node = greenhouse_sim.ros.mission_node:main",
        ],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
    ],
    zip_safe=False,
)
