"""Edits to the trial solution that concern whole units and their turns. They leave times to `timing`."""

from cython import address, sizeof
from cython.cimports.cbm_pop_planner.kernel.layout import (
    LEFT_OUT,
    NONE,
    Route,
    Solution,
    Visit,
    end_of,
    job_of,
    start_of,
)
from cython.cimports.cbm_pop_planner.kernel.routes import detach, unlink
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import Graph, Team, Times, no_times
from cython.cimports.cbm_pop_planner.kernel.teamwork.needs import option_in, predecessors_in
from cython.cimports.libc.string import memcpy


def clear_graph(t: Team) -> None:
    """Empty every slot and forget all times. Goes with `routes.clear`."""
    p, rules, times = t.problem, t.rules, t.trial.times
    for node in range(rules.nodes):
        times[node] = no_times(0)
    for robot in range(p.robots):
        times[start_of(p, robot)].finish = p.robot[robot].available_at
        times[end_of(p, robot)].tail, times[end_of(p, robot)].latest = 0.0, p.robot[robot].deadline
    for turn in range(p.turns):
        t.s.trial.next_turn[turn] = t.trial.previous_turn[turn] = rules.no_turn
        t.trial.slot_of[turn] = NONE
    for slot in range(rules.slots):
        own = rules.task_turns + slot
        t.s.trial.next_turn[own] = t.trial.previous_turn[own] = own
        t.trial.slot_of[own], times[rules.turn[own].node].finish = slot, rules.free_at[slot]
    t.s.trial.left_out -= rules.spare_options


def link_turn(t: Team, turn: int, after: int) -> None:
    following, previous = t.s.trial.next_turn, t.trial.previous_turn
    following[turn], previous[turn], t.trial.slot_of[turn] = following[after], after, t.trial.slot_of[after]
    previous[following[after]] = turn
    following[after] = turn


def unlink_turn(t: Team, turn: int) -> None:
    following, previous = t.s.trial.next_turn, t.trial.previous_turn
    following[previous[turn]] = following[turn]
    previous[following[turn]] = previous[turn]
    following[turn] = previous[turn] = t.rules.no_turn
    t.trial.slot_of[turn] = NONE


def take_out(t: Team, unit: int, status: int) -> None:
    """Take whatever is left of a unit off its robots and slots, and mark it as REMOVED or LEFT_OUT."""
    task = unit
    while task != NONE:
        ties, times = t.rules.ties + task, t.trial.times + task
        if t.s.trial.visit[task].robot >= 0:
            unlink(t.s, task)
        detach(t.s, task, status)
        for turn in range(ties.first_turn, ties.end_turn):
            unlink_turn(t, turn)
        times.duration = t.problem.task[task].least_duration
        if status == LEFT_OUT:
            times[0] = no_times(times.rank)
        task = ties.next_member


def set_durations(t: Team, robot: int) -> None:
    """After tasks have come to a route by a move that knows nothing of times."""
    task = t.s.trial.visit[start_of(t.problem, robot)].next
    while task < t.problem.tasks:
        t.trial.times[task].duration = job_of(t.problem, task, robot).time
        task = t.s.trial.visit[task].next


def chosen_option(t: Team, task: int) -> int:
    return option_in(t.rules, t.s.trial.visit, task)


def has_predecessors(t: Team, unit: int) -> bool:
    return predecessors_in(t.rules, t.s.trial.visit, unit)


def keep_trial(t: Team) -> None:
    copy(t, t.s.trial, address(t.trial), t.s.current, address(t.current))


def undo_trial(t: Team) -> None:
    copy(t, t.s.current, address(t.current), t.s.trial, address(t.trial))


def copy(t: Team, source: Solution, source_graph: Graph, target: Solution, target_graph: Graph) -> None:
    """All of it, since a change in one route may delay every other. The source's times must be up to date."""
    p, turns = t.problem, t.problem.turns * sizeof(t.stale_heads)
    target.left_out, target.overdue = source.left_out, source.overdue
    memcpy(target.visit, source.visit, (p.nowhere + 1) * sizeof(Visit))
    memcpy(target.route, source.route, p.robots * sizeof(Route))
    memcpy(target.next_turn, source.next_turn, turns)
    memcpy(target_graph.times, source_graph.times, t.rules.nodes * sizeof(Times))
    memcpy(target_graph.order, source_graph.order, t.rules.units * sizeof(t.stale_heads))
    memcpy(target_graph.previous_turn, source_graph.previous_turn, turns)
    memcpy(target_graph.slot_of, source_graph.slot_of, turns)
    t.stale_heads, t.stale_tails = t.rules.units, -1
    t.s.work += 10 + p.nowhere // 2
