"""A user's program, written against release 0a26228. It plans, replans, saves and draws, with no ROS."""

import threading
from dataclasses import replace

import cbm_pop_planner as planner
import greenhouse_sim
from cbm_pop_planner import InputError, Mission, Robot, RobotState, SearchSettings, Step, Task

mission = Mission(
    name="inspection",
    robots=[
        Robot("rover", position=(0, 0), speed=0.5, skills=("carry",), capacity=50, end_position=(0, 0)),
        Robot("drone", position=(0, 0), speed=2, skills=("inspect",)),
    ],
    tasks=[
        Task("look", position=(6, 8), duration=20, requires=("inspect",)),
        Task("fetch", position=(6, 8), end_position=(0, 0), duration=5, requires=("carry",), after=("look",)),
        Task("weld", position=[1, 1, 1], requires="weld"),
    ],
)
x, y = mission.tasks[0].position
print(x, y, mission.tasks[2].position == (1, 1, 1), mission.tasks[1].after, mission.robots[0].can_do(mission.tasks[1]))

seen = []
options = {"agents": 1, "iterations": 50, "settings": SearchSettings(pop_size=4, rho=0.2), "stop": threading.Event()}
plan = planner.solve(mission, seed=1, progress=seen.append, **options)
print(plan.makespan, plan.cost, plan.complete, seen[-1].unassigned, [(u.task, u.reason) for u in plan.unassigned])
print(list(plan.schedules["rover"]) == [Step("fetch", 25, 50)], [point.makespan for point in plan.front])
print([planner.solve(mission, method=method).makespan for method in ("auction", "milp")])

longer = planner.add_tasks(mission, [replace(mission.tasks[0], name="again", position=(6, 0), duration=5)])
later = planner.replan(longer, plan, now=30, done=["look"], robots={"rover": RobotState(position=(6, 6))}, **options)
print([(step.task, step.start, step.finish) for steps in later.schedules.values() for step in steps])

planner.write_mission(mission, "mission.yaml")
planner.write_plan(plan, "plan.json")
planner.plot_plan(mission, plan, "plan.svg", view="gantt", colors={"look": "red"})
print(planner.read_mission("mission.yaml") == mission, planner.check_plan(mission, planner.read_plan("plan.json")))
print([robot.name for robot in planner.read_fleet("mission.yaml")])
print(len(planner.generate_mission(robots=2, tasks=5, seed=3, family="tight").with_robots(mission.robots).tasks))

try:
    Mission(tasks=[Task("a", after=("b",))])
except InputError as error:
    print(error.place, isinstance(error, ValueError))

greenhouse = greenhouse_sim.random_day(greenhouse_sim.read_greenhouse(), seed=1)
day = planner.solve(greenhouse_sim.build_mission(greenhouse), agents=1, iterations=20)
print(day.complete, greenhouse_sim.replay(greenhouse, day))
