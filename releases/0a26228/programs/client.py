"""A user's client, written against release 0a26228, for the robots `rover` and `drone` in the coalition it is given."""

import sys

import rclpy
from rclpy.action import ActionClient

from cbm_pop_msgs import action, msg, srv
from cbm_pop_planner import InputError, Mission, Task
from cbm_pop_planner.ros import LATCHED, PlannerClient, PlannerError, mission_to_msg, plan_from_msg, robot_namespace

coalition = sys.argv[1]
look = Task("look", position=(6, 8), duration=2, requires=["inspect"])
fetch = Task("fetch", position=(3, 4), duration=1, requires=["carry"], after=["look"])
mission = Mission(name="round", tasks=[look, fetch])


def show(plan):
    routes = {robot: [step.task for step in steps] for robot, steps in sorted(plan.schedules.items())}
    print(routes, [(entry.task, entry.reason) for entry in plan.unassigned])


def result_of(future):
    rclpy.spin_until_future_complete(node, future, timeout_sec=60)
    return future.result()


with PlannerClient(via="rover", coalition=coalition, timeout=60) as client:
    client.wait_for_robots(["rover", "drone"], timeout=60)
    answer = client.plan(mission, time_limit=0.2, seed=1, mission_id="what if")
    print(answer.mission_id, answer.revision, answer.plan.makespan)
    show(client.add_tasks([Task("again", position=(6, 9), requires=["inspect"], after=["look"])]).plan)
    show(client.cancel_tasks(["fetch"]).plan)
    show(client.set_available("drone", False, mission_id="what if").plan)
    show(client.set_available("drone", True, mission_id="what if").plan)
    print(client.fetch("what if").revision)
    for mistake in (lambda: client.cancel_tasks(["nothing"]), lambda: client.fetch("never sent")):
        try:
            mistake()
        except InputError:
            print("InputError")
        except PlannerError as error:
            print(error.code == msg.ErrorCode.UNKNOWN_MISSION)

    rclpy.init()
    node = rclpy.create_node("my_client")
    schedules = []
    node.create_subscription(msg.AgreedSchedule, f"{robot_namespace('rover')}/schedule", schedules.append, LATCHED)
    service = node.create_client(srv.PlanMission, "/drone/plan_mission")
    finder = ActionClient(node, action.FindPlan, "/rover/plan")
    assert service.wait_for_service(60) and finder.wait_for_server(60)
    while not schedules:
        rclpy.spin_once(node)
    print(schedules[-1].mission_id)

    typed = msg.Mission(tasks=[msg.Task(name="typed", position=[1.0, 2.0], requires_skills=["carry"])])
    options = msg.Options(time_limit=0.2)
    response = result_of(service.call_async(srv.PlanMission.Request(mission=typed, options=options)))
    show(plan_from_msg(response.plan))
    goal = result_of(finder.send_goal_async(action.FindPlan.Goal(mission=mission_to_msg(mission), options=options)))
    show(plan_from_msg(result_of(goal.get_result_async()).result.plan))

    jam = Task("jam", position=(3, 5), requires=["carry"], after=["fetch"])
    work = client.plan(Mission(tasks=[look, fetch, jam]), time_limit=0.2, execute=True, max_retries=1)
    status = client.wait_until_finished(work.mission_id, timeout=60)
    print(status.state == status.FINISHED, [(task.name, task.state == task.DONE, task.reason) for task in status.tasks])
