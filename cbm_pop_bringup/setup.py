from glob import glob

from setuptools import setup

PACKAGE = "cbm_pop_bringup"
SHARED = {
    "dds": "*.xml",
    "launch": "*.launch.py",
    "params": "*.yaml",
    "rviz": "*.rviz",
    "security": "*.xml",
    "warehouse": "*",
}

setup(
    name=PACKAGE,
    version="0.1.0",
    description="Launch files, parameters and RViz configuration for cbm_pop",
    license="Apache-2.0",
    packages=[PACKAGE],
    package_data={PACKAGE: ["py.typed"]},
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "greenhouse_demo = cbm_pop_bringup.demo:main",
            "warehouse_demo = cbm_pop_bringup.warehouse_demo:main",
        ],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *((f"share/{PACKAGE}/{folder}", glob(f"{folder}/{pattern}")) for folder, pattern in SHARED.items()),
    ],
    zip_safe=False,
)
