"""Finding the bundles: the tasks that need each other, directly or in a circle through others."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cbm_pop_planner.kernel.columns import Flags
from cbm_pop_planner.model.mission import Mission


def bundles_of(mission: Mission, possible: Flags) -> list[list[int]]:
    """Of the possible tasks, each in an order of precedence. An option comes after all that any option waits for."""
    teamwork = mission._teamwork
    needs = [[other for other, _ in waits] for waits in teamwork.waits]
    for pickup, delivery in mission._loads.pairs:
        needs[pickup].append(delivery)
    for tasks in (*teamwork.groups, *teamwork.choices):
        for task, other in zip(tasks, (*tasks[1:], tasks[0])):
            needs[task].append(other)
    if not any(needs):
        return [[task] for task in np.flatnonzero(possible).tolist()]
    rank = {task: index for index, task in enumerate(teamwork.order)}
    bundles = ([task for task in tasks if possible[task]] for tasks in _strong_components(needs))
    return [
        sorted(tasks, key=lambda t: max(rank[option] for option in teamwork.options(t))) for tasks in bundles if tasks
    ]


def _strong_components(arcs: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    """By Kosaraju's two searches."""
    reverse: list[list[int]] = [[] for _ in arcs]
    for node, targets in enumerate(arcs):
        for target in targets:
            reverse[target].append(node)
    seen: set[int] = set()
    for node in reversed(_in_post_order(range(len(arcs)), arcs, set())):
        if node not in seen:
            yield _in_post_order([node], reverse, seen)


def _in_post_order(roots: Iterable[int], arcs: Sequence[Sequence[int]], seen: set[int]) -> list[int]:
    """The nodes that the roots lead to and that were not seen before. A long chain would overflow a recursion."""
    order, stack = [], [(-1, iter(roots))]
    while stack:
        target = next((node for node in stack[-1][1] if node not in seen), None)
        if target is None:
            order.append(stack.pop()[0])
        else:
            seen.add(target)
            stack.append((target, iter(arcs[target])))
    return order[:-1]
