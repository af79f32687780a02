"""Tasks that no plan can hold are found before the search, and do not disturb it."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbm_pop_planner import Mission, Robot, TableMap, Task, generate_mission, solve
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.search.space import SearchSpace

FAR = (5000, 0)


@pytest.mark.parametrize(
    ("task", "robot"),
    [
        ({"position": FAR, "deadline": 10}, {}),
        ({"position": FAR}, {"capacity": 1000, "energy_per_meter": 1}),
        ({"position": (600, 0)}, {"capacity": 1000, "energy_per_meter": 1, "end_position": (0, 0)}),
        ({"position": (600, 0)}, {"deadline": 1000, "end_position": (0, 0)}),
        ({"position": (1, 0), "deadline": 10}, {"time_per_leg": 20}),
        ({"position": (1, 0), "deadline": 60, "after": "slow"}, {}),
        ({"position": (1, 0)}, {"setup_cost": [[1, None, 1], [1, None, 1], [1, 0, 1], [1, None, 1]]}),
    ],
)
def test_what_the_way_there_or_the_wait_makes_impossible_is_ruled_out_with_its_dependants(task, robot):
    tasks = [Task("slow", position=(20, 0), duration=50), Task("x", **task), Task("next", position=(0, 0), after="x")]
    arrays = SearchSpace(Mission(robots=[Robot("r", position=(0, 0), **robot)], tasks=tasks)).arrays
    assert arrays.possible.tolist() == [True, False, False]
    assert not arrays.timed.any()


def test_a_short_cut_in_a_table_keeps_a_task_possible():
    places, table = {"a": (0, 0), "b": (900, 0), "c": (1, 0)}, [[0, 1, 99], [1, 0, 1], [99, 1, 0]]
    robot = Robot("r", position="a", map="m")
    tasks = [Task("via", position="b"), Task("due", position="c", deadline=2)]
    mission = Mission(robots=[robot], tasks=tasks, places=places, maps={"m": TableMap(list(places), table)})
    assert solve(mission, agents=1, iterations=50).complete


@settings(max_examples=120)
@given(st.integers(0, 10**6))
def test_no_job_of_a_feasible_plan_is_ruled_out(site_mission, seed):
    mission = site_mission(seed, 3)
    time = SearchSpace(mission).arrays.jobs.time
    for robot in range(len(mission.robots)):
        for route in (route for size in (1, 2, 3) for route in permutations(range(3), size)):
            if np.isinf(time[list(route), robot]).any():
                assert evaluate(mission, tuple(route * (r == robot) for r in range(len(mission.robots)))).faults


def test_an_impossible_task_leaves_the_search_of_the_rest_as_it_was():
    mission = generate_mission(robots=3, tasks=30, seed=2)
    crowded = replace(mission, tasks=[*mission.tasks, Task("x", position=FAR, deadline=10)])
    plan, with_it = (solve(each, agents=1, iterations=300) for each in (mission, crowded))
    assert [entry.reason for entry in with_it.unassigned] == ["time_window"]
    assert with_it.makespan * with_it.cost == pytest.approx(plan.makespan * plan.cost, rel=0.005)
