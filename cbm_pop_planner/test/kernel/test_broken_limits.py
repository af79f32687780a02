"""How limits that are broken in passing are timed and priced."""

import math

import pytest

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.kernel.moves import Move
from cbm_pop_planner.search.cycles import QUENCH_FROM, Heats
from cbm_pop_planner.search.space import SearchSpace


def walk_of(*tasks):
    walk = SearchSpace(Mission(robots=[Robot("r")], tasks=tasks)).new_walk()
    walk.begin(0, False)
    walk.aim(0.5, 0.5)
    return walk


@pytest.mark.parametrize(("after", "span"), [((), 3 + 1), (("long",), 10 + 2 + 1)])
def test_without_precedences_a_late_task_does_not_delay_the_next(after, span):
    walk = walk_of(
        Task("long", duration=10), Task("due", duration=2, deadline=3), Task("last", duration=1, after=after)
    )
    assert not walk.load(((0, 1, 2),))
    assert walk.current()[1] == pytest.approx(span)
    assert walk.load(((1, 0, 2),))
    assert walk.current()[1] == 13


@pytest.mark.parametrize(("ceiling", "planned"), [(math.inf, 2), (5.0, 3)])
def test_a_task_too_many_is_left_out_unless_penalties_are_capped(ceiling, planned):
    walk = walk_of(*(Task(f"t{k}", duration=4, deadline=9) for k in range(3)))
    walk.load(((0, 1),))
    walk.cap_penalties(ceiling)
    sizes = []
    for _ in range(60):
        walk.anneal(Move.RUIN_NEAR, False, 10**9, 100, 0.1, 0.1)
        sizes.append(len(walk.current()[0][0]))
    assert min(sizes[10:]) == planned
    assert walk.fewest_left_out == 1
    assert len(walk.best()[0][0]) == 2


@pytest.mark.parametrize("ceiling", [0, -1, math.nan])
def test_a_ceiling_must_be_above_zero(ceiling):
    with pytest.raises(ValueError, match="ceiling"):
        walk_of(Task("t")).cap_penalties(ceiling)


def test_lingering_raises_the_heat_before_the_quench_and_moves_neither_end():
    even, lingering = Heats(2.0, 0.02), Heats(2.0, 0.02, 4.0)
    assert [even.at(progress) for progress in (0, 0.5, 1, 2)] == pytest.approx([2, 0.2, 0.02, 0.02])
    assert [lingering.at(progress) / even.at(progress) for progress in (0, QUENCH_FROM, 1)] == pytest.approx([1, 4, 1])
