"""Groups, options, gaps and resources: their timing, their faults, bad input, and why a task is left out."""

from dataclasses import replace

import pytest

from cbm_pop_planner import InputError, Mission, Robot, Step, Task, Unassigned, check_plan, solve
from cbm_pop_planner.model.evaluation import evaluate, routes_of
from cbm_pop_planner.model.reasons import explain_unassigned, plan_from_routes
from cbm_pop_planner.model.site import Fleet, Site, merge_sites

TEAM = [Robot("near", position=(0, 0), skills="grip"), Robot("far", position=(-6, 0))]


def mission_of(*tasks, robots=TEAM, **resources):
    placed = [replace(task, position=task.position or (4, 0)) for task in tasks]
    return Mission(robots=robots, tasks=placed, resources=resources)


def times(mission, routes, **given):
    result = evaluate(mission, routes, **given)
    assert result.faults == ()
    return {step.task: (step.start, step.finish) for steps in result.schedules.values() for step in steps}


BEAM = mission_of(
    Task("a", duration=5, together="beam"), Task("b", duration=8, together="beam"), Task("weld", after={"beam": 20})
)
BINS = mission_of(Task("x", duration=1, one_of="bin"), Task("y", duration=9, one_of="bin"), Task("z", after="bin"))
LIFT = mission_of(Task("a", duration=10, uses="lift"), Task("b", duration=10, uses="lift"), lift=1)


def test_a_group_starts_when_its_last_robot_is_there_and_a_gap_follows_its_last_task():
    assert times(BEAM, ((0, 2), (1,))) == {"a": (10, 15), "b": (10, 18), "weld": (38, 38)}


def test_a_task_waits_for_the_chosen_option_alone():
    assert times(BINS, ((0, 2), ()))["z"] == (5, 5)
    plan = plan_from_routes(BINS, ((1, 2), ()))
    assert plan.complete
    assert check_plan(BINS, plan) == []


def test_the_order_on_a_slot_decides_who_waits_and_follows_from_the_times():
    assert times(LIFT, ((0,), (1,), (0, 1))) == {"a": (4, 14), "b": (14, 24)}
    assert times(LIFT, ((0,), (1,), (1, 0))) == {"b": (10, 20), "a": (20, 30)}
    assert routes_of(LIFT, evaluate(LIFT, ((0,), (1,), (1, 0))).schedules) == ((0,), (1,), (1, 0))


def test_a_slot_that_a_running_task_holds_is_taken_last():
    roomy = replace(LIFT, resources={"lift": 2})
    assert times(roomy, ((0,), (1,), (0,), (1,)), held={"lift": [50]}) == {"a": (4, 14), "b": (50, 60)}


def test_a_robot_that_cannot_drive_ahead_sets_off_once_the_slot_is_free_and_the_gap_is_over():
    assert times(LIFT, ((0,), (1,), (0, 1)), no_drive_ahead={"far"})["b"] == (24, 34)
    glue = mission_of(Task("a", duration=1), Task("b", after={"a": 7}))
    assert times(glue, ((0,), (1,)), no_drive_ahead={"far"})["b"] == (22, 22)


@pytest.mark.parametrize(
    ("mission", "routes", "fault"),
    [
        (BEAM, ((0,), ()), "the group 'beam' is planned without 'b'"),
        (BEAM, ((0, 1), ()), "need a robot each, but 'near' has more than one"),
        (BEAM, ((2, 0), (1,)), "the schedules deadlock: "),
        (BINS, ((0,), (1,)), "only one option of 'bin' may be planned, but 'x' and 'y' are"),
        (BINS, ((2,), ()), "'z' waits for 'bin', which is not planned"),
        (LIFT, ((0, 1), (), (1, 0)), "the schedules deadlock: "),
        (LIFT, ((0,), (1,), (0,)), "the slots of 'lift' must hold each of its planned users once"),
    ],
)
def test_routes_that_break_a_rule(mission, routes, fault):
    assert fault in evaluate(mission, routes).faults[0]


@pytest.mark.parametrize(
    ("start", "fault"),
    [
        (10, "'a' and 'b' use 'lift' at once at 10.000 s, and it has 1 slot"),
        (15, "'b' starts at 15.000 s, but its order makes it start at 10.000 s"),
    ],
)
def test_check_finds_an_overbooked_slot_and_a_wait_for_nothing(start, fault):
    plan = plan_from_routes(LIFT, ((0,), (1,), (0, 1)))
    assert check_plan(LIFT, plan) == []
    moved = replace(plan, schedules={**plan.schedules, "far": [Step("b", start, start + 10)]}, front=())
    assert fault in check_plan(LIFT, moved)


def test_check_finds_a_group_that_starts_apart_and_a_passed_over_option_called_unassigned():
    plan = plan_from_routes(BEAM, ((0,), (1,)))
    early = replace(plan, schedules={**plan.schedules, "near": [Step("a", 4, 9)]})
    assert check_plan(BEAM, early) == ["'a' starts at 4.000 s, but its order makes it start at 10.000 s"]
    plan = replace(plan_from_routes(BINS, ((0, 2), ())), unassigned=[Unassigned(task="y", reason="no_room", detail="")])
    assert check_plan(BINS, plan) == ["'y' is unassigned, though another option of 'bin' is planned"]


@pytest.mark.parametrize(
    ("tasks", "message"),
    [
        ([Task("a", uses="lfit")], "tasks[0].uses[0]: 'a' uses 'lfit', but no resource has that name; did you mean"),
        ([Task("a"), Task("b", together="a")], "tasks[1].together: 'a' is a task's name"),
        ([Task("a", together="g"), Task("b", one_of="g")], "tasks[1].one_of: 'g' is already the name of a group"),
        ([Task("a", one_of="g"), Task("b", after="a")], "may not be chosen; wait for its group 'g'"),
        ([Task("a", one_of="glue"), Task("b", after="gleu")], "no task or group has that name; did you mean 'glue'?"),
        ([Task("a", one_of="g", after="g")], "precedence cycle: 'a' waits for 'a' (an option of 'g')"),
        (
            [Task("a", together="g"), Task("b", together="g", after="c"), Task("c", after="a")],
            "'g' start together, but wait for each other: 'b' waits for 'c' waits for 'a', which starts with 'b'",
        ),
        (
            [Task(n, together=g, after=a) for n, g, a in zip("abcd", "gghh", ("c", (), (), "b"))],
            "'a' waits for 'c', which starts with 'd', which waits for 'b', which starts with 'a'",
        ),
        (
            [Task(name, together="g", uses="lift") for name in "ab"],
            "tasks[1].uses: 2 tasks of the group 'g' start at once and use 'lift', which has only 1 slot",
        ),
    ],
)
def test_bad_input_gets_its_cause(tasks, message):
    with pytest.raises(InputError) as error:
        mission_of(*tasks, lift=1)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Task("a", together="g", one_of="h"), "an option is a single task"),
        (lambda: Task("a", after={"b": -1}), "after.b: must not be negative"),
        (lambda: Mission(resources={"lift": 0}), "resources.lift: must be a whole number of slots"),
        (lambda: Mission(resources={"lift": 1.5}), "resources.lift: must be a whole number of slots"),
    ],
)
def test_bad_values(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_group_that_cannot_be_staffed_is_refused_or_in_a_running_team_unassigned():
    mission = mission_of(*(Task(name, together="g", requires="grip") for name in "ab"))
    cause = "staff the group 'g': 'a' and 'b' need a robot each, and only 'near' can do any of them"
    with pytest.raises(InputError, match=cause):
        solve(mission)
    assert [(u.reason, cause in u.detail) for u in explain_unassigned(mission, ())] == [("no_capable_robot", True)] * 2


def test_reasons_name_the_partner_or_the_group_that_is_in_the_way():
    mission = mission_of(
        Task("late", together="g", duration=5, deadline=6),
        Task("partner", together="g"),
        Task("next", after="g"),
        Task("heavy", one_of="h", requires="crane"),
        Task("brief", one_of="h", deadline=1),
        Task("first", duration=1),
        Task("dry", after={"first": 100}, deadline=50),
    )
    assert {u.task: u.reason for u in solve(mission, method="auction").unassigned} == {
        "late": "time_window",
        "partner": "group_unassigned",
        "next": "predecessor_unassigned",
        "heavy": "no_capable_robot",
        "brief": "time_window",
        "dry": "time_window",
    }


def test_after_stays_a_tuple_of_names_and_a_copy_keeps_the_gaps_that_still_apply():
    task = Task("t", after={"a": 5, "b": 0, "c": 7})
    assert (task.after, task.gaps) == (("a", "b", "c"), {"a": 5, "c": 7})
    assert replace(task, after=["c"]) == Task("t", after={"c": 7}) != Task("t", after="c")


def test_fleets_bring_resources_and_a_mission_wins():
    site, [disagreement] = merge_sites({"b": Site(resources={"lift": 1, "bay": 3}), "a": Site(resources={"lift": 2})})
    assert disagreement.startswith("'a' and 'b' disagree on 'lift' in resources")
    mission = Mission(tasks=[Task("t", uses=["lift", "bay"])], resources={"bay": 1})
    assert mission.with_robots(Fleet([Robot("r")], site)).resources == {"lift": 2, "bay": 1}
