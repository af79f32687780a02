"""The SpECULARIA greenhouse. The names in `__all__` are the public API; the modules are private."""

from greenhouse_sim.days import random_day
from greenhouse_sim.film import film_plan
from greenhouse_sim.greenhouse import Greenhouse, Group
from greenhouse_sim.greenhouse_file import DEFAULT_GREENHOUSE, read_greenhouse
from greenhouse_sim.layout import Buffer, Table, Workspace
from greenhouse_sim.mission import build_mission
from greenhouse_sim.physics import replay
from greenhouse_sim.scene import task_colors

__all__ = [
    "DEFAULT_GREENHOUSE",
    "Buffer",
    "Greenhouse",
    "Group",
    "Table",
    "Workspace",
    "build_mission",
    "film_plan",
    "random_day",
    "read_greenhouse",
    "replay",
    "task_colors",
]
