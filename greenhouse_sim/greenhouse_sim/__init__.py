"""The SpECULARIA greenhouse. The names in `__all__` are the public API; the modules are private."""

from greenhouse_sim.days import random_day
from greenhouse_sim.greenhouse import Greenhouse, Group
from greenhouse_sim.greenhouse_file import DEFAULT_GREENHOUSE, read_greenhouse
from greenhouse_sim.layout import Buffer, Table, Workspace
from greenhouse_sim.mission import build_mission
from greenhouse_sim.physics import replay

__all__ = [
    "DEFAULT_GREENHOUSE",
    "Buffer",
    "Greenhouse",
    "Group",
    "Table",
    "Workspace",
    "build_mission",
    "random_day",
    "read_greenhouse",
    "replay",
]
