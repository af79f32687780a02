"""A running team plans missions with groups, options, gaps and resources, and takes changes to them."""

from scenes import Scene

from cbm_pop_planner import Mission, Task, check_plan
from cbm_pop_planner.coalition import status
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.messages import Change

TASKS = (
    Task("hold", duration=5, together="glue", uses="bench"),
    Task("press", duration=5, together="glue"),
    Task("test", duration=5, uses="bench", after={"glue": 20}),
    Task("quick", duration=1, one_of="bin"),
    Task("slow", duration=99, one_of="bin"),
    Task("rinse", after="bin"),
)
MISSION = Mission(tasks=TASKS, resources={"bench": 1})


def change(scene, request_id, **what):
    return scene.ask("a", "m", change=Change(mission_id="m", request_id=request_id, **what))


def left_out(scene, reply):
    ledger = reply.ledger
    assert check_plan(ledger.spec.mission, ledger.decision.plan) == []
    replica = scene.hosts["a"].member.missions["m"].replica
    return {task.name: task.reason for task in status.task_statuses(replica, ledger, scene.now) if task.reason}


def test_a_planned_mission_takes_additions_and_cancellations():
    scene = Scene()
    assert left_out(scene, scene.ask("a", "m", mission=MISSION, options=Options(time_limit=0.5))) == {
        "slow": "passed_over"
    }
    third = Task("steady", duration=5, together="glue")
    assert left_out(scene, change(scene, "1", add=(third,))) == {"slow": "passed_over"}
    assert left_out(scene, change(scene, "2", cancel=("quick",))) == {"quick": "cancelled"}
    without_c = left_out(scene, change(scene, "3", take_out=("c",)))
    assert (without_c["steady"], without_c["test"]) == ("no_capable_robot", "predecessor_unassigned")
    assert left_out(scene, change(scene, "4", cancel=("press", "slow"), put_back=("c",))) == {
        **dict.fromkeys(("press", "quick", "slow"), "cancelled"),
        **dict.fromkeys(("hold", "steady"), "group_unassigned"),
        **dict.fromkeys(("test", "rinse"), "predecessor_unassigned"),
    }
