"""The operators that an agent chooses among. Each is one move of the kernel, and one line here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from cbm_pop_planner.kernel.arrays import NO_GUIDE, MissionArrays
from cbm_pop_planner.kernel.moves import Move  # type: ignore[attr-defined]


class Kind(Enum):
    CROSSOVER = "crossover"
    MUTATION = "mutation"
    INTENSIFIER = "intensifier"


def _always(arrays: MissionArrays) -> bool:
    return True


def _has_team(arrays: MissionArrays) -> bool:
    return len(arrays.depots) > 1


def _has_shared_depot(arrays: MissionArrays) -> bool:
    return len(set(arrays.depots)) < len(arrays.depots)


def has_places(arrays: MissionArrays) -> bool:
    return bool((arrays.guides != NO_GUIDE).any())


def _is_timed(arrays: MissionArrays) -> bool:
    """Whether enough tasks wait or are due for the ruins by time and by precedence to be worth their turns."""
    return arrays.timing_weight >= 0.5


def _is_tied(arrays: MissionArrays) -> bool:
    """Whether, besides, one route can delay another. If not, a rough ruin is the same as an exact one."""
    return _is_timed(arrays) and (arrays.teamwork is not None or any(arrays.predecessors))


def _is_tied_with_places(arrays: MissionArrays) -> bool:
    return _is_tied(arrays) and has_places(arrays)


def is_shop(arrays: MissionArrays) -> bool:
    """Whether critical paths are what counts: the makespan is the aim, most tasks wait, and it is no replan."""
    if arrays.teamwork is not None:
        return False  # the tabu search and the blend know neither groups nor slots
    waiting = sum(map(bool, arrays.predecessors))
    return arrays.makespan_weight >= 0.9 and 2 * waiting > arrays.possible_count and not arrays.move_charge


@dataclass(frozen=True, eq=False)
class Operator:
    name: str
    kind: Kind
    move: Move
    applies: Callable[[MissionArrays], bool] = _always
    weight: float = 1.0
    """Before any learning."""
    with_coalition_best: bool = False
    """A crossover's other parent; else that comes from the population."""
    rough: bool = False
    """Whether insertions are timed along their own route only, and the round's result is then timed in full."""


PAPER = (
    Operator("bcrc_population", Kind.CROSSOVER, Move.BEST_COST_ROUTE),
    Operator("bcrc_coalition", Kind.CROSSOVER, Move.BEST_COST_ROUTE, with_coalition_best=True),
    Operator("intra_depot_reversal", Kind.MUTATION, Move.INTRA_DEPOT_REVERSAL),
    Operator("intra_depot_swapping", Kind.MUTATION, Move.INTRA_DEPOT_SWAP, _has_shared_depot),
    Operator("inter_depot_swapping", Kind.MUTATION, Move.INTER_DEPOT_SWAP, _has_team),
    Operator("single_action_rerouting", Kind.MUTATION, Move.SINGLE_ACTION_REROUTING),
    Operator("two_swap", Kind.INTENSIFIER, Move.TWO_SWAP, _has_team, weight=0.3),
    Operator("one_move", Kind.INTENSIFIER, Move.ONE_MOVE, weight=0.3),
)
ADDED = (
    Operator("transplant_routes", Kind.CROSSOVER, Move.TRANSPLANT_ROUTES, _has_team, weight=5),
    Operator("hand_over", Kind.MUTATION, Move.HAND_OVER, _has_team, weight=2),
    Operator("ruin_near", Kind.INTENSIFIER, Move.RUIN_NEAR, weight=8),
    Operator("ruin_concurrent", Kind.INTENSIFIER, Move.RUIN_CONCURRENT, _is_timed, weight=4),
    Operator("ruin_related", Kind.INTENSIFIER, Move.RUIN_RELATED, _is_tied, weight=4),
    Operator("ruin_near_rough", Kind.INTENSIFIER, Move.RUIN_NEAR, _is_tied_with_places, weight=8, rough=True),
    Operator("ruin_concurrent_rough", Kind.INTENSIFIER, Move.RUIN_CONCURRENT, _is_tied, weight=2, rough=True),
    Operator("rewire", Kind.INTENSIFIER, Move.REWIRE, has_places, weight=5),
    Operator("trade_routes", Kind.INTENSIFIER, Move.HAND_OVER, _has_team),
)
# These two make a cycle of their own.
BLEND = Operator("blend_schedules", Kind.CROSSOVER, Move.BLEND_SCHEDULES, is_shop, weight=50)
TABU = Operator("critical_tabu", Kind.INTENSIFIER, Move.CRITICAL_TABU, is_shop)

OPERATORS = (*PAPER, *ADDED, BLEND, TABU)
"""In the order of the weight matrix's columns. Nodes exchange that matrix, so a new operator goes at the end."""
