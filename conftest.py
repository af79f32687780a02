"""What every package's tests share, under `make test` and under `colcon test`."""

import os
import sys
from pathlib import Path

from hypothesis import settings

# No test's DDS traffic leaves this machine or reaches nodes that the developer is running.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
for variable in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
    os.environ.pop(variable, None)

# colcon runs pytest in a package's source folder, which would hide the installed, compiled package.
os.environ["PYTHONSAFEPATH"] = "1"
if Path("package.xml").exists():
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != Path.cwd()]

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")
