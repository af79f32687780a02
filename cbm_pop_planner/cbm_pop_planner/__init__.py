"""Plans for teams of unlike robots. The names in `__all__` are the public API; the subpackages are private."""

from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.mission import Mission, Robot, Task
from cbm_pop_planner.model.plan import Alternative, Plan, Step, Unassigned

__all__ = [
    "Alternative",
    "InputError",
    "Mission",
    "Plan",
    "Robot",
    "Step",
    "Task",
    "Unassigned",
]
