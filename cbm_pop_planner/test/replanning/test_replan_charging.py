"""`replan` with chargers, and the drain that plans follow."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from shift_missions import tiny_shift_mission

from cbm_pop_planner import Charger, InputError, Mission, Robot, RobotState, Task, check_plan, replan, solve
from cbm_pop_planner.replanning.drain import Use, learn_drain

SEARCH = {"seed": 1, "agents": 1, "iterations": 20}
MISSION = Mission(
    objective="makespan",
    chargers=[Charger("wall", position=(0, 0), rate=1), Charger("far", position=(9, 0), rate=1)],
    robots=[Robot("a", position=(1, 0), capacity=10, reserve=1, energy_per_meter=0.1)],
    tasks=[Task(f"t{k}", position=(1, 0), duration=5, energy=3, after=[f"t{k - 1}"] * (k > 0)) for k in range(4)],
)


def as_planned(plan, now):
    tasks = [step for steps in plan.schedules.values() for step in steps if step.charger is None]
    done = [step.task for step in tasks if step.finish <= now]
    return {"now": now, "done": done, "running": [step.task for step in tasks if step.start < now < step.finish]}


def stops(plan, robot="a"):
    return [step for step in plan.schedules[robot] if step.charger]


@pytest.mark.parametrize("seed", range(12))
def test_a_replan_of_punctual_robots_keeps_the_past_and_every_task(seed):
    mission = tiny_shift_mission(seed, tasks=6, robots=2, features=("chargers",), teamwork=False)
    plan = solve(mission, **SEARCH)
    for now in (0.0, 0.3 * plan.makespan, 0.6 * plan.makespan):
        new = replan(mission, plan, **as_planned(plan, now), **SEARCH)
        assert len(new.unassigned) <= len(plan.unassigned)
        for robot, steps in plan.schedules.items():
            past = tuple(step for step in steps if step.start < now)
            assert new.schedules[robot][: len(past)] == past
        # A robot that turns round has driven further, and started later, than its schedule can say.
        faults = check_plan(mission, new)
        assert not [fault for fault in faults if now == 0 or "below" in fault or "slot" in fault]


def test_a_weak_battery_brings_the_stop_forward():
    plan = solve(MISSION, **SEARCH)
    new = replan(MISSION, plan, now=5, done=["t0"], robots={"a": RobotState(battery=2)}, **SEARCH)
    assert (new.complete, new.schedules["a"][1].charger) == (True, "wall")
    assert sum(step.energy for step in stops(new)) > sum(step.energy for step in stops(plan)) + 4.9


def test_a_stop_under_way_keeps_its_plug():
    plan = solve(MISSION, **SEARCH)
    (stop,) = stops(plan)
    second = Robot("b", position=(0, 0), capacity=10, battery=0, skills=["b"], energy_per_meter=1)
    tasks = [*MISSION.tasks, Task("new", position=(0, 0), energy=1, requires=["b"])]
    mission = replace(MISSION, robots=[*MISSION.robots, second], tasks=tasks)
    new = replan(mission, plan, **as_planned(plan, stop.start + 0.1), **SEARCH)
    assert stops(new)[0] == stop
    assert stops(new, "b")[0].start == pytest.approx(stop.finish)


def test_a_charger_that_is_out_is_not_used():
    plan = solve(MISSION, **SEARCH)
    new = replan(MISSION, plan, chargers_out=["wall"], **SEARCH)
    assert ({step.charger for step in stops(new)}, check_plan(MISSION, new)) == ({"far"}, [])
    assert len(replan(MISSION, plan, chargers_out=["wall", "far"], **SEARCH).unassigned) == 2
    with pytest.raises(InputError, match="chargers_out: the mission has no 'wal'"):
        replan(MISSION, plan, chargers_out=["wal"])


def test_the_drain_is_learned_through_a_gauge_that_counts_in_whole_percent():
    readings = [math.floor(100 - 1.2 * 0.7 * k) for k in range(33)]
    uses = [Use(0.7, before - after) for before, after in pairwise(readings)]
    assert learn_drain(uses, 100) == pytest.approx(1.2, abs=0.05)
    assert learn_drain(uses[:2], 100) == learn_drain([], None) == 1
