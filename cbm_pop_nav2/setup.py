from glob import glob

from setuptools import find_packages, setup

PACKAGE = "cbm_pop_nav2"
SHARED = {"launch": "*.launch.py", "params": "*.yaml"}

setup(
    name=PACKAGE,
    version="0.1.0",
    description="Carries out cbm_pop's tasks on a robot that drives with Nav2",
    license="Apache-2.0",
    packages=find_packages(include=[f"{PACKAGE}*"]),
    package_data={PACKAGE: ["py.typed"]},
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "initial_pose = cbm_pop_nav2.ros.initial_pose:main",
            "loopback_battery = cbm_pop_nav2.ros.loopback_battery:main",
            "nav2_robot = cbm_pop_nav2.ros.robot_node:main",
        ],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *((f"share/{PACKAGE}/{folder}", glob(f"{folder}/{pattern}")) for folder, pattern in SHARED.items()),
    ],
    zip_safe=False,
)
