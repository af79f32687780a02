import pytest
from scenes import Scene
from simulated_world import CONFIG, World

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.coalition.executor import Executor, Goal, Halt, Reading
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.messages import Activity, Order
from cbm_pop_planner.coalition.records import NO_EFFORT
from cbm_pop_planner.model.effort import Effort

NEXT = Order(7, 0, "m", Task("t", position=(3, 0), end_position=(9, 0)), drive=Effort(3, 0, 1), work=Effort(6, 0, 2))
START = NEXT._replace(start=True)


def test_without_driving_ahead_there_is_one_goal_for_a_task():
    executor = Executor(7, CONFIG, drives_ahead=False)
    assert executor.on_order(NEXT, 0) is None
    assert executor.step(0)[0].activity == Activity.ARRIVED
    assert executor.on_order(START, 0) == Goal(START, drive_only=False)
    assert executor.on_order(START, 1) is None
    executor.on_result(True, "", Reading())
    assert executor.on_order(START, 2) is None


def test_it_drives_ahead_and_fills_in_what_the_robot_does_not_report():
    executor = Executor(7, CONFIG, drives_ahead=True)
    assert executor.on_order(NEXT, 0) == Goal(NEXT._replace(work=NO_EFFORT), drive_only=True)
    executor.on_result(True, "", Reading(battery=10))
    assert executor.on_order(START._replace(drive=NO_EFFORT), 3).drive_only is False
    executor.on_result(True, "", Reading())
    (report,) = executor.step(9)
    assert (report.position, report.battery, report.ticket) == ((9, 0), 8, 1)


def test_a_drive_is_halted_when_the_plan_changes_or_the_planner_falls_silent():
    changed, abandoned = (Executor(7, CONFIG, drives_ahead=True) for _ in range(2))
    changed.on_order(NEXT, 0)
    abandoned.on_order(NEXT, 0)
    assert isinstance(changed.on_order(Order(7, 0), 1), Halt)
    assert isinstance(abandoned.step(3 * CONFIG.peer_timeout)[-1], Halt)


def test_a_robot_that_drives_ahead_goes_to_its_end_position():
    world = World([Robot("a", position=(0, 0), end_position=(1, 1))])
    world.hosts["a"].drives_ahead = True
    world.start_executor("a")
    world.ask("a", "m", mission=Mission(tasks=[Task("t", position=(2, 0))]), options=Options(execute=True))
    world.run(15)
    assert [start.task for start in world.starts] == ["t"]
    assert world.hosts["a"].member.peers.report.position == (1, 1)


@pytest.mark.parametrize(("succeeded", "age", "starts"), [(True, 0.5, True), (False, 0.5, False), (True, 1.0, False)])
def test_an_early_order_counts_only_if_it_is_fresh_and_the_drive_succeeds(succeeded, age, starts):
    executor = Executor(7, CONFIG, drives_ahead=True)
    executor.on_order(NEXT, 0)
    assert executor.on_order(START._replace(early=True, drive=NO_EFFORT), 3) is None
    executor.on_result(succeeded, "", Reading())
    assert (executor.follow_early_order(3 + age * CONFIG.period) is not None) == starts


class SlowLinks(Scene):
    HOP = 0.02

    def _send(self, sender, receiver, message):
        self.at(self.now + self.HOP, self._deliver, sender, receiver, message)


def test_a_punctual_robot_waits_for_no_message_and_its_finishes_are_recorded_as_they_were():
    robots = [Robot("a", position=(0, 0), skills=["a"]), Robot("b"), Robot("c")]
    scene = SlowLinks(robots, drives_ahead=True)
    scene.send([Task(f"t{k}", position=(k + 1, 0), duration=1, requires=["a"]) for k in range(6)])
    scene.finish()
    first, last = scene.starts[1], scene.starts[-1]  # its first leg shows that it is punctual
    assert last.finish - first.time == pytest.approx(9, abs=scene.HOP)
    recorded = [scene.tasks()[start.task] for start in (first, last)]
    assert recorded[1].finish - recorded[0].start == pytest.approx(last.finish - first.time, abs=1e-6)
