import math

import pytest

from cbm_pop_planner import InputError, Mission, Robot, Task, solve
from cbm_pop_planner.model.evaluation import evaluate


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Task("t", duration=-1), "duration: must not be negative"),
        (lambda: Task("t", energy={"r": math.nan}), "energy.r: must be finite"),
        (lambda: Task("t", position=(1, math.inf)), r"position\[1\]: must be finite"),
        (lambda: Task("t", position=(1,)), "position: must be a list of two or three numbers"),
        (lambda: Task("t", end_position=(1, 2)), "has an end_position but no position"),
        (lambda: Robot("r", speed=0), "speed: must be above zero"),
        (lambda: Robot("r", setup_time=[[1, 2], [3]]), r"setup_time\[1\]: has 1 entries"),
        (lambda: Mission(robots=[Robot("r", setup_cost=[[1]])], tasks=[Task("t")]), "needs 2 rows of 1 entries"),
        (lambda: Mission(tasks=[Task("t"), Task("t")]), r"tasks\[1\].name: the name 't' is already"),
        (lambda: Mission(tasks=[Task("look"), Task("b", after="lok")]), "no task has that name; did you mean 'look'"),
        (lambda: Mission(robots=[Robot("r")], tasks=[Task("t", duration={"x": 1})]), "no robot is named 'x'"),
        (lambda: Mission(robots=[Robot("r", position=(0, 0))], tasks=[Task("t")]), "'t' needs a position"),
        (lambda: Mission(objective=1.5), "objective: must be balanced"),
        (
            lambda: Mission(tasks=[Task("a", after="b"), Task("b", after="c"), Task("c", after="a")]),
            "cycle: 'a' waits for 'b' waits for 'c' waits for 'a'",
        ),
    ],
)
def test_bad_input_is_refused_with_place_and_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_another_team_drops_the_values_of_robots_that_left():
    mission = Mission(robots=[Robot("a"), Robot("b")], tasks=[Task("t", duration={"a": 1, "b": 2})])
    assert mission.with_robots([Robot("b")]).tasks[0].duration == {"b": 2}


def test_a_task_waits_for_another_robots_task(corridor):
    result = evaluate(corridor, ((0,), (1,)))
    assert (result.schedules["east"][0].start, result.makespan, result.cost, result.faults) == (7, 9, 15, ())


def test_a_deadlock_is_spelled_out(corridor):
    assert evaluate(corridor, ((1, 0), ())).faults == ("the schedules deadlock: 'b' waits for 'a' waits for 'b'",)


def test_each_task_that_cannot_be_placed_has_its_reason_and_the_rest_are_planned():
    tasks = [
        Task("flying", position=(0, 0), requires="fly"),
        Task("walled", position=(0, 0)),
        Task("heavy", position=(4, 0), energy=9),
        Task("urgent", position=(0, 0), duration=5, deadline=3),
        Task("waiting", position=(0, 0), after="heavy"),
        Task("cheap", position=(0, 0), energy=6),
        Task("dear", position=(0, 0), energy=7),
    ]
    setup_time = [[None if task.name == "walled" else 1 for task in tasks]] * (len(tasks) + 1)
    robot = Robot("r", position=(0, 0), capacity=10, energy_per_meter=0.5, setup_time=setup_time)
    plan = solve(Mission(robots=[robot], tasks=tasks), agents=1, iterations=50)
    assert [step.task for step in plan.schedules["r"]] == ["cheap"]
    assert {entry.task: entry.reason for entry in plan.unassigned} == {
        "flying": "no_capable_robot",
        "walled": "unreachable",
        "heavy": "over_capacity",
        "urgent": "time_window",
        "waiting": "predecessor_unassigned",
        "dear": "no_room",
    }
    assert "would need 11 energy with the drive, and has 10" in plan.unassigned[2].detail
