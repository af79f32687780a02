"""Plans for teams of unlike robots. The names in `__all__` are the public API; the subpackages are private."""

from cbm_pop_planner.formats.document import Field, read_document
from cbm_pop_planner.formats.generator import generate_mission
from cbm_pop_planner.formats.history_file import write_history
from cbm_pop_planner.formats.map_files import read_graph, read_grid
from cbm_pop_planner.formats.mission_reader import read_fleet, read_mission, read_tasks
from cbm_pop_planner.formats.mission_writer import write_mission
from cbm_pop_planner.formats.plan_file import read_plan, write_plan
from cbm_pop_planner.model.check import check_plan
from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.history import Attempt, History
from cbm_pop_planner.model.maps import GraphMap, GridMap, TableMap
from cbm_pop_planner.model.mission import Charger, Mission, Robot, Task
from cbm_pop_planner.model.plan import Alternative, Plan, Step, Unassigned
from cbm_pop_planner.plotting.picture import plot_history, plot_plan
from cbm_pop_planner.replanning.growth import add_tasks
from cbm_pop_planner.replanning.replan import replan
from cbm_pop_planner.replanning.situation import RobotState
from cbm_pop_planner.search.settings import SearchSettings
from cbm_pop_planner.search.team import Progress
from cbm_pop_planner.solving import solve

__all__ = [
    "Alternative",
    "Attempt",
    "Charger",
    "Field",
    "GraphMap",
    "GridMap",
    "History",
    "InputError",
    "Mission",
    "Plan",
    "Progress",
    "Robot",
    "RobotState",
    "SearchSettings",
    "Step",
    "TableMap",
    "Task",
    "Unassigned",
    "add_tasks",
    "check_plan",
    "generate_mission",
    "plot_history",
    "plot_plan",
    "read_document",
    "read_fleet",
    "read_graph",
    "read_grid",
    "read_mission",
    "read_plan",
    "read_tasks",
    "replan",
    "solve",
    "write_history",
    "write_mission",
    "write_plan",
]
