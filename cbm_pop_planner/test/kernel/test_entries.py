"""Whatever Python hands the kernel is checked. Behind these entries, a bad index is a wild write."""

import math

import numpy as np
import pytest

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.kernel.moves import Move
from cbm_pop_planner.kernel.problem import CompiledProblem
from cbm_pop_planner.kernel.walk import Walk
from cbm_pop_planner.search.space import InfeasibleError, SearchSpace

GOOD = ((0,), (1,))
MALFORMED = [((7, 0), ()), (), ((0,), (1,), ()), ((0, 0), ()), ((-1,), ()), ((2,), ()), ((2**70,), ()), ((1,), ())]
DEADLOCKED = ((1, 0), ())


@pytest.fixture
def walk(corridor):
    walk = SearchSpace(corridor).new_walk()
    walk.load(GOOD)
    yield walk
    assert walk.current()[:2] == (GOOD, 9)


@pytest.mark.parametrize("routes", MALFORMED)
@pytest.mark.parametrize("entry", ["force", "focus", "load"])
def test_routes_that_make_no_sense_are_refused_and_do_no_harm(walk, entry, routes):
    entries = {
        "force": lambda: walk.force(Move.TRANSPLANT_ROUTES, routes),
        "focus": lambda: walk.focus_on_changes(routes, 1),
        "load": lambda: walk.load(routes),
    }
    with pytest.raises(ValueError, match=r"routes|task"):
        entries[entry]()


def test_deadlocked_routes_are_neither_loaded_nor_blended(walk):
    with pytest.raises(ValueError, match="deadlock"):
        walk.load(DEADLOCKED)
    assert not walk.force(Move.BLEND_SCHEDULES, DEADLOCKED)


@pytest.mark.parametrize("routes", [*MALFORMED, DEADLOCKED])
def test_a_search_space_calls_such_routes_infeasible(corridor, routes):
    with pytest.raises(InfeasibleError):
        SearchSpace(corridor).assess(routes)


@pytest.mark.parametrize("previous", MALFORMED[:-1])
def test_previous_routes_must_be_the_missions(corridor, previous):
    with pytest.raises(ValueError, match="previous"):
        SearchSpace(corridor, previous)


@pytest.mark.parametrize(("tasks", "first"), [([2], 0), ([0, -1], 0), ([0], 1), ([0], -1), ([], 0), (None, 0)])
def test_only_the_missions_tasks_are_inserted(walk, tasks, first):
    with pytest.raises(ValueError, match="task"):
        walk.insert(None if tasks is None else np.array(tasks, dtype=np.intc), first, 100, False)


def test_annealing_needs_a_move_with_no_donor_and_a_real_heat(walk):
    for move, heat in [(Move.BEST_COST_ROUTE, 1), (Move.BLEND_SCHEDULES, 1), (Move.REWIRE, 0), (Move.REWIRE, math.nan)]:
        with pytest.raises(ValueError, match=r"donor|heat"):
            walk.anneal(move, False, 100, 1, heat, heat)
    with pytest.raises(ValueError, match="weights"):
        walk.aim(math.nan, 1)
    assert not walk.force(99, GOOD)


@pytest.mark.parametrize("tasks", [[], [Task("t", requires="wings")], [Task("t")]])
@pytest.mark.parametrize("robots", [[], [Robot("r")]])
def test_a_new_walk_stands_at_empty_routes_even_with_nothing_to_plan(robots, tasks):
    walk, empty = SearchSpace(Mission(robots=robots, tasks=tasks)).new_walk(), ((),) * len(robots)
    assert walk.current()[0] == empty
    with pytest.raises(ValueError, match="no feasible plan"):
        walk.best()
    for move in Move:
        walk.force(move, empty)
    walk.anneal(Move.ONE_MOVE, False, 1000, 10, 1, 1)
    assert walk.search_critical(100) == 0


def test_a_walk_needs_a_problem_and_room_for_its_front(corridor):
    with pytest.raises(TypeError):
        Walk(None, 2)
    with pytest.raises(ValueError, match="front"):
        Walk(CompiledProblem(SearchSpace(corridor).arrays), -1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("guides", np.array([0, 2])),
        ("next_at_place", np.array([0, 2])),
        ("predecessors", [(), (2,)]),
        ("least_duration", np.zeros(1)),
        ("setup_times", [np.zeros((2, 2)), None]),
        ("tables", [np.zeros((2, 2)), None]),
    ],
)
def test_arrays_of_the_wrong_shape_or_range_are_refused(corridor, name, value):
    arrays = SearchSpace(corridor).arrays
    setattr(arrays, name, value)
    with pytest.raises((ValueError, IndexError)):
        CompiledProblem(arrays)
