"""The decision process: perceived states, the experience memory, and the weight matrix that learns from it."""

from __future__ import annotations

import random
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from cbm_pop_planner.search.operators import OPERATORS, Kind, Operator

Weights = NDArray[np.float64]

LOCAL_OPTIMUM = "local optimum"
STATES = (
    LOCAL_OPTIMUM,
    Kind.CROSSOVER.value,
    Kind.MUTATION.value,
    *(operator.name for operator in OPERATORS if operator.kind is Kind.INTENSIFIER),
)
"""In the order of the weight matrix's rows."""

_ROW = {state: row for row, state in enumerate(STATES)}
_COLUMN = {operator.name: column for column, operator in enumerate(OPERATORS)}
_FIRST_SHAPE = (12, 17)  # what nodes without the tabu search send
LEAST_SHARE = 0.01  # of its row: no usable operator is ever forgotten
LESSON_SLICES = 8  # of intensifiers: a long cycle is learned from after every so many,
LESSON_WORK = 400_000  # if they took this much kernel work
DIVERSIFIER_SHARE = 0.2  # of η: one success says little about a diversifier


class Experience:
    """What the present cycle tried: for each state and operator, the gain and the kernel work that it took."""

    def __init__(self, state: str = LOCAL_OPTIMUM) -> None:
        self.state = state
        self.improved_coalition_best = False
        self.gain = np.zeros((len(STATES), len(OPERATORS)))
        self.work = np.zeros_like(self.gain)
        self._slices = 0

    @property
    def is_ripe(self) -> bool:
        """Whether there is enough to learn from, though the cycle goes on."""
        return self._slices >= LESSON_SLICES and self.work.sum() >= LESSON_WORK

    def take_intensifiers(self) -> Experience:
        """Move what the intensifiers did into a new experience. The diversifier is judged at the cycle's end."""
        taken = Experience()
        taken.gain[1:], taken.work[1:] = self.gain[1:], self.work[1:]
        self.gain[1:] = self.work[1:] = self._slices = 0
        return taken

    def add(self, operator: Operator, gain: float, work: int) -> None:
        self._slices += 1
        pair = _ROW[self.state], _COLUMN[operator.name]
        self.gain[pair] += gain
        self.work[pair] += work + 1
        self.state = operator.name if operator.kind is Kind.INTENSIFIER else operator.kind.value


class WeightMatrix:
    """Each row sums to 1. A diversifier may only follow a local optimum, and an intensifier anything else."""

    def __init__(self, operators: Sequence[Operator], kept: Weights | None = None, equal: bool = False) -> None:
        """It begins from the `kept` weights of an earlier mission, or else the operators' own, or `equal` ones."""
        self._operators = operators
        weights = np.zeros((len(STATES), len(OPERATORS)))
        for operator in operators:
            rows = slice(1, None) if operator.kind is Kind.INTENSIFIER else slice(0, 1)
            weights[rows, _COLUMN[operator.name]] = 1.0 if equal else operator.weight
        self._first = weights
        self._allowed = weights > 0
        self._set(weights)
        if kept is not None:  # an operator that the earlier mission had no use for begins as it always does
            self._set(np.where(kept > 0, kept, self.values))

    def choose(self, state: str, rng: random.Random, without: Collection[Operator] = ()) -> Operator:
        """A roulette over the state's row."""
        row = self._rows[_ROW[state]]
        choices = [operator for operator in self._operators if operator not in without] if without else self._operators
        return rng.choices(choices, [row[_COLUMN[operator.name]] for operator in choices])[0]

    def chance(self, state: str, operator: Operator) -> float:
        return self._rows[_ROW[state]][_COLUMN[operator.name]]

    def reinforce(self, experience: Experience, eta: float) -> None:
        """Individual learning. The cycle's intensifiers share η by their first weight times their gain per work.

        One that was not tried keeps its weight: else a rare operator would grow ever rarer without having failed.
        """
        rate = experience.gain.sum(axis=0) / np.maximum(experience.work.sum(axis=0), 1)
        reward = np.zeros_like(self.values)
        reward[0] = (experience.work[0] > 0) * DIVERSIFIER_SHARE
        if rate.max() > 0:
            merit = self._first[1] * rate / rate.max()
            tried = experience.work[1:].any(axis=0)
            shared = self.values[1:, tried].sum(axis=1, keepdims=True)
            reward[1:] = np.where(tried, shared * merit / merit.sum(), self.values[1:])
        self._set(self.values + eta * reward)

    def imitate(self, other: Weights, rho: float) -> None:
        """Mimetism: W ← (1 − ρ)W + ρW′."""
        self._set((1 - rho) * self.values + rho * self._bounded(other))

    def _set(self, weights: Weights) -> None:
        self.values = self._bounded(weights)
        self._rows: list[list[float]] = self.values.tolist()

    def _bounded(self, weights: Weights) -> Weights:
        weights = weights * self._allowed
        shares = weights / np.maximum(weights.max(axis=1, keepdims=True), 1e-300)
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1)
        floored: Weights = np.maximum(shares, LEAST_SHARE) * self._allowed
        return floored / floored.sum(axis=1, keepdims=True)


def checked(weights: Weights) -> Weights:
    """A copy of another agent's weights. Raises ValueError if they cannot be mixed in."""
    weights = np.array(weights, dtype=np.float64)
    if weights.shape == _FIRST_SHAPE:
        weights = np.pad(weights, [(0, len(STATES) - len(weights)), (0, len(OPERATORS) - weights.shape[1])])
    if weights.shape != (len(STATES), len(OPERATORS)):
        raise ValueError(f"weights of shape {weights.shape}, not {(len(STATES), len(OPERATORS))}")
    if not (np.isfinite(weights).all() and (weights >= 0).all()):
        raise ValueError("weights must be finite and not negative")
    return weights
