from dataclasses import replace

import pytest
from running_team import Team, errands, rovers, wait_for

from cbm_pop_msgs.msg import ErrorCode, TaskStatus
from cbm_pop_planner import Task, check_plan
from cbm_pop_planner.ros import PlannerError


def test_planning_survives_a_killed_follower_and_a_killed_leader(tmp_path):
    robots = rovers("ann", "bob", "cy", "dee")
    mission = errands(robots, count=40)
    with Team(tmp_path, robots, join_timeout=3.0) as team:
        team.wait_until_ready()
        for victim, alive in (("dee", robots[:3]), ("ann", robots[1:3])):
            future = team.plan_in_background(replace(mission, robots=()), "ann", time_limit=4.0, mission_id=victim)
            team.wait_for_solution(victim)
            team.kill(victim)
            answer = future.result()
            assert answer.plan.complete
            assert not answer.plan.schedules[victim]
            assert (
                check_plan(mission.with_robots([*alive, *(r for r in robots if r.name == victim)]), answer.plan) == []
            )
            team.assert_all_hold(answer, [robot.name for robot in alive])
            wait_for(lambda victim=victim: victim in team.diagnostics["bob"]["peers.silent"], "the diagnostics")

        team.start("dee")
        team.assert_all_hold(answer, ["dee"])
        with team.client("dee") as client:
            assert client.fetch("ann") == answer
            team.wait_until_ready(["bob", "cy", "dee"])
            assert client.add_tasks([Task("extra", position=(0, 30))]).plan.schedules["dee"]

            team.start("cy")
            wait_for(lambda: "more than one planner node runs for 'cy'" in team.diagnostics["bob"]["peers"], "the twin")
            with pytest.raises(PlannerError, match="'cy'") as refusal:
                client.plan(errands(robots[1:]))
            assert refusal.value.code == ErrorCode.DUPLICATE_ROBOT


def test_execution_takes_a_new_task_retries_failures_and_survives_a_killed_leader(tmp_path):
    robots = rovers("ann", "bob", "cy")
    mission = errands(robots, count=12, duration=2.0)
    extra = Task("extra", position=(2, 2), duration=1, after=["t5"])
    with Team(tmp_path, robots, execution="simulated", speedup=4.0, delay=0.2, failure_rate=0.2, seed=1) as team:
        team.wait_until_ready()
        with team.client("ann") as client:
            mission_id = client.plan(mission, time_limit=0.3, execute=True, max_retries=9, retry_lost=True).mission_id
        wait_for(team.deeds, "the first start")
        with team.client("bob") as client:
            assert client.add_tasks([extra]).revision > 1
            team.kill("ann")
            status = team.wait_until_finished(mission_id)
            team.assert_all_hold(client.fetch(mission_id), ["bob", "cy"])
        assert [task.state for task in status.tasks] == [TaskStatus.DONE] * 13
        assert sum(task.failures for task in status.tasks) > 0
        in_lost_hands = [task for _, robot, event, task in team.deeds() if (robot, event) == ("ann", "starts")][-1:]
        team.assert_done_in_order([*mission.tasks, extra], twice=in_lost_hands)
