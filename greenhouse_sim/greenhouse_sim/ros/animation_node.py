"""`animation_node`: the greenhouse at work, in RViz."""

from __future__ import annotations

from cbm_pop_msgs.msg import MissionStatus
from cbm_pop_planner import InputError, Mission, Plan
from cbm_pop_planner.ros import AnimationNode, Markers, run_node
from greenhouse_sim.days import day_named
from greenhouse_sim.moments import moment_of_plan
from greenhouse_sim.ros import drawing
from greenhouse_sim.ros.parameters import greenhouse_of
from greenhouse_sim.ros.progress import Progress
from greenhouse_sim.scene import Stage


class GreenhouseAnimation(AnimationNode):
    def __init__(self) -> None:
        super().__init__("greenhouse_animation")
        self._greenhouse = greenhouse_of(self)
        self._progress: dict[str, Progress] = {}  # by mission id, so that a replan keeps it

    def load(self, mission: Mission, plan: Plan, scenery: Markers) -> None:
        day = day_named(self._greenhouse, mission.name)
        stage = day and Stage(day)
        if not stage or not stage.jobs.keys() <= {task.name for task in mission.tasks}:
            raise InputError(f"it is not a day of the greenhouse {self._greenhouse.name!r}")
        self._stage, self._plan = stage, plan
        drawing.draw_scenery(scenery, stage)

    def draw(self, markers: Markers, seconds: float, status: MissionStatus | None) -> None:
        stage = self._stage
        if status is None:
            moment = moment_of_plan(stage.greenhouse, stage.day, self._plan, seconds)
        else:
            if status.mission_id not in self._progress:
                self._progress = {status.mission_id: Progress(stage.greenhouse, stage.jobs)}
            moment = self._progress[status.mission_id].moment(status, seconds)
        drawing.draw_scene(markers, stage, stage.scene(moment))


def main() -> int:
    return run_node(GreenhouseAnimation)
