"""Chargers, loads and urgency in the plain-Python reference, on missions that can be checked by hand."""

from dataclasses import replace

import pytest

from cbm_pop_planner import Charger, InputError, Mission, Robot, Step, TableMap, Task, check_plan
from cbm_pop_planner.model.evaluation import charges_of, evaluate, routes_of
from cbm_pop_planner.model.plan import Charge
from cbm_pop_planner.model.priorities import shortfall, worths
from cbm_pop_planner.model.reasons import explain_unassigned, plan_from_routes

WALL = Charger("wall", position=(4, 0), rate=0.5)
ROVER = Robot("r", position=(0, 0), capacity=10, battery=6, reserve=1, energy_per_meter=1)
LINE = Mission(chargers=[WALL], robots=[ROVER], tasks=[Task("t", position=(7, 0), duration=2, energy=1)])
STOP_THEN_TASK = ((1, 0), (1,))


def with_rover(**keys):
    return replace(LINE, robots=[replace(ROVER, **keys)])


def test_a_stop_takes_its_energy_over_the_rate_and_costs_only_the_detour():
    result = evaluate(LINE, STOP_THEN_TASK, (Charge(0, 6),))
    assert result.faults == ()
    assert result.schedules["r"] == (Step("", 4, 16, "wall", 6), Step("t", 19, 21))
    assert (result.makespan, result.cost) == (21, 8)


@pytest.mark.parametrize(
    ("mission", "energy", "fault"),
    [
        (LINE, 2, "'r' finishes 't' with 0 energy, below its reserve of 1"),
        (LINE, 5, "'r' would get from its last step to the nearest charger with 0 energy, below its reserve of 1"),
        (LINE, 9, "'r' charges to 11 at 'wall', over its capacity of 10"),
        (LINE, 0, "'r' must charge an amount above 0 at 'wall'"),
        (with_rover(end_position=(0, 0)), 8, "'r' gets to its end_position with -1 energy, below its reserve of 1"),
        (with_rover(battery=4.5), 9, "'r' gets to the charger 'wall' with 0.5 energy, below its reserve of 1"),
        (with_rover(battery=0.5), 9, "'r' gets to the charger 'wall' with -3.5 energy, below an empty battery"),
        (with_rover(battery=None, capacity=None), 1, "'r' charges, but its battery is unlimited"),
        (replace(LINE, chargers=[replace(WALL, requires="plug")]), 6, "'r' cannot use the charger 'wall'"),
    ],
)
def test_each_rule_of_the_battery_names_its_fault(mission, energy, fault):
    assert evaluate(mission, STOP_THEN_TASK, (Charge(0, energy),)).faults == (fault,)


def test_a_robot_below_its_reserve_may_run_empty_on_its_way_to_a_charger():
    assert evaluate(with_rover(capacity=20, battery=4, reserve=5), STOP_THEN_TASK, (Charge(0, 12),)).faults == ()


def test_setup_matrices_do_not_apply_to_the_ways_to_and_from_a_charger():
    mission = with_rover(setup_time=[[None], [None]], setup_cost=[[50], [50]])
    assert evaluate(mission, STOP_THEN_TASK, (Charge(0, 6),)) == evaluate(LINE, STOP_THEN_TASK, (Charge(0, 6),))


def test_robots_queue_for_a_plug_and_the_plan_implies_the_queue():
    mission = replace(LINE, robots=[ROVER, replace(ROVER, name="s")])
    routes, charges = ((1, 0), (2,), (2, 1)), (Charge(0, 6), Charge(0, 1))
    plan = plan_from_routes(mission, routes, charges=charges)
    assert [steps[0].start for steps in plan.schedules.values()] == [6, 4]
    assert (routes_of(mission, plan.schedules), charges_of(mission, plan.schedules)) == (routes, charges)
    assert check_plan(mission, plan) == []
    assert evaluate(mission, routes, charges, held_chargers={"wall": [30]}).schedules["s"][0].start == 30
    two_plugs = replace(mission, chargers=[replace(WALL, slots=2)])
    at_once = plan_from_routes(two_plugs, ((1, 0), (2,), (1,), (2,)), charges=charges)
    assert check_plan(mission, at_once)[0] == "'r' and 's' use the charger 'wall' at once at 4.000 s, and it has 1 slot"
    assert check_plan(replace(mission, chargers=[]), plan)[0] == "the mission has no charger named 'wall'"


CRATES = Mission(
    robots=[Robot("a", payload=5), Robot("b")],
    tasks=[Task("get", load=3), Task("put", delivers="get"), Task("keep", load=4)],
)


@pytest.mark.parametrize(
    ("routes", "faults"),
    [
        (((0, 1, 2), ()), ()),
        (((2, 0, 1), ()), ("'a' carries 7 after 'get', over its payload of 5",)),
        (((0,), (1,)), ("'b' has 'put', which delivers 'get' of 'a'",)),
        (((0,), ()), ("'put' delivers 'get', but only 'get' is planned",)),
        (((1,), ()), ("'put' delivers 'get', but only 'put' is planned",)),
        (((1, 0), ()), ("the schedules deadlock: 'put' waits for 'get' waits for 'put'",)),
    ],
)
def test_a_load_stays_aboard_until_its_delivery_on_the_same_robot(routes, faults):
    assert evaluate(CRATES, routes).faults == faults


def test_a_robot_may_start_with_a_load_that_a_task_sets_down():
    mission = replace(CRATES, tasks=[Task("put"), Task("keep", load=4)])
    under_way = {"aboard": {"a": 3}, "unloads": {"put": 3}}
    assert evaluate(mission, ((0, 1), ()), **under_way).faults == ()
    assert evaluate(mission, ((1, 0), ()), **under_way).faults == ("'a' carries 7 after 'keep', over its payload of 5",)


def test_lateness_is_a_cost_and_no_fault_even_at_unix_times():
    for zero in (0, 1.8e9):
        tasks = [Task("late", duration=10, due=zero + 4, late_cost=0.5), Task("early", due=zero + 99)]
        result = evaluate(Mission(robots=[Robot("r", available_at=zero)], tasks=tasks), ((0, 1),))
        assert (result.faults, result.cost) == ((), 3)


def test_equal_sums_of_priorities_tie_and_options_count_once_at_their_highest():
    tasks = [Task(f"t{k}", priority=priority) for k, priority in enumerate((0.1, 0.2, 0.3))]
    mission = Mission(tasks=[*tasks, Task("a", one_of="g", priority=0.1), Task("b", one_of="g", priority=0.5)])
    assert worths(mission) == (1, 2, 3, 5, 5)
    assert shortfall(mission, (0, 1, 3)) == shortfall(mission, (2, 4)) == 3
    assert 0 < worths(Mission(tasks=[Task("a", priority=0), Task("b")]))[0] < worths(mission)[1]


@pytest.mark.parametrize(
    ("tasks", "error"),
    [
        ([Task("x", delivers="gte")], r"tasks\[1\]\.delivers: 'x' delivers 'gte', but no task .* did you mean 'get'"),
        ([Task("x", delivers="x")], "which is itself"),
        ([Task("x", delivers="get"), Task("y", delivers="get")], r"tasks\[2\].*and so does 'x'.*the same one_of"),
        ([Task("x", delivers="get", one_of="g"), Task("y", delivers="get", one_of="h")], "and so does 'x'"),
        ([Task("x", one_of="g"), Task("y", delivers="x")], "only one option of 'g'"),
        ([Task("x", together="g"), Task("y", delivers="g")], "which is a group"),
        ([Task("x", together="g"), Task("y", together="g", delivers="x")], "cannot start together"),
        ([Task("x", after="y"), Task("y", delivers="x")], "precedence cycle"),
    ],
)
def test_a_delivery_that_cannot_be_meant_is_refused_with_its_cause(tasks, error):
    with pytest.raises(InputError, match=error):
        Mission(tasks=[Task("get", load=1), *tasks])


def test_a_charger_must_be_on_the_table_of_a_robot_that_may_need_it():
    site = {"places": {"a": (0, 0), "b": (4, 0)}, "maps": {"m": TableMap(["a"], [[0]])}}
    robot, charger = replace(ROVER, position="a", map="m"), replace(WALL, position="b")
    with pytest.raises(InputError, match=r"chargers\[0\]\.position: 'wall' must name one of the places of the table"):
        Mission(robots=[robot], chargers=[charger], **site)
    assert Mission(robots=[robot], chargers=[replace(charger, requires="mast")], **site).chargers[0].position == (4, 0)


def test_each_task_that_is_left_out_has_its_reason():
    near = {"position": (4, 0)}
    tasks = [
        Task("urgent", priority=3, **near),
        Task("idle", **near),
        Task("heavy", load=9, **near),
        Task("drop heavy", delivers="heavy", **near),
        Task("light", load=1, **near),
        Task("far", position=(9, 0), delivers="light"),
        Task("beyond a hop", position=(15, 0)),
        Task("hungry", energy=9.5, **near),
    ]
    mission = replace(with_rover(payload=5), tasks=tasks)
    found = {entry.task: entry for entry in explain_unassigned(mission, ((0,), ()))}
    assert {task: entry.reason for task, entry in found.items()} == {
        "idle": "lower_priority",
        "heavy": "over_payload",
        "drop heavy": "pair_unassigned",
        "light": "pair_unassigned",
        **dict.fromkeys(("far", "beyond a hop", "hungry"), "out_of_range"),
    }
    assert "would need 10 energy from the nearest charger that it can reach and back" in found["far"].detail
    hops = replace(mission, chargers=[replace(WALL, name="next", position=(12, 0)), WALL])
    assert explain_unassigned(hops, ((0,), (), ()))[-2].reason == "lower_priority"
