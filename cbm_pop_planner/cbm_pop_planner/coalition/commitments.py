"""Which tasks of the plan in force the robots may begin while a round is under way."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from cbm_pop_planner.coalition import energy, groups, loads, robot_records, slots, starting, waiting
from cbm_pop_planner.coalition.ledger import Ledger, Round
from cbm_pop_planner.coalition.messages import Report
from cbm_pop_planner.coalition.robot_records import Reports
from cbm_pop_planner.model import effort
from cbm_pop_planner.model.evaluation import TOLERANCE
from cbm_pop_planner.model.limits import MAX_NUMBER
from cbm_pop_planner.model.mission import Task
from cbm_pop_planner.model.plan import Step
from cbm_pop_planner.replanning.situation import RobotState

_MOST = 4  # tasks of one robot, however short they are: the rest stays free to move


@dataclass
class _Route:
    """One robot's way through the first tasks of its schedule."""

    name: str
    report: Report
    waiting: list[Task]
    free_at: float
    battery: float | None
    last: str | None
    steps: list[Step] = field(default_factory=list)


def with_commitments(ledger: Ledger, reports: Reports, round_: Round, end: float, horizon: float) -> Round:
    """The round with each task fixed that is sent to its robot by the `horizon`, and still breaks no limit."""
    routes = list(_routes(ledger, reports, round_))
    finishes = {step.task: step.finish for steps in round_.fixed.values() for step in steps}
    for _ in range(_MOST):
        for route in routes:
            if route.waiting and (group := _group_at_heads(ledger, routes, route)):
                finishes |= _commit_next(ledger, group, finishes, horizon, round_.grace)
    fixed, states, headings = dict(round_.fixed), dict(round_.states), dict(round_.headings)
    for route in routes:
        name = route.name
        if route.steps:
            fixed[name] = (*fixed.get(name, ()), *route.steps)
            states[name] = RobotState(battery=route.battery, free_at=route.free_at)
            headings.pop(name, None)
        if not (route.report.drives_ahead and route.waiting):
            # It stands still until the new plan comes, so that plan must not count on the time before.
            states[name] = replace(states.get(name, RobotState()), free_at=max(route.free_at, end))
    return replace(round_, fixed=fixed, states=states, headings=headings)


def _routes(ledger: Ledger, reports: Reports, round_: Round) -> Iterator[_Route]:
    for name in ledger.team:
        if name in reports and name not in round_.overdue:
            state = round_.states.get(name, RobotState())
            free_at = max(ledger.time, ledger.robot(name).available_at, state.free_at or 0.0)
            battery = ledger.robot(name)._initial_energy if state.battery is None else state.battery
            route = _Route(
                name, reports[name], [], free_at, battery if battery < math.inf else None, ledger.running.get(name)
            )
            route.waiting = _tasks_before_charging(ledger, route)
            yield route


def _tasks_before_charging(ledger: Ledger, route: _Route) -> list[Task]:
    """None if the battery would not last to the next charger. Where to charge is then for the round to say."""
    steps = itertools.takewhile(lambda step: step.charger is None, ledger.steps_ahead(route.name))
    tasks = [ledger.task(step.task) for step in itertools.islice(steps, _MOST + 1)]
    if not tasks or route.name in ledger.plugged:
        return []
    if not ledger.spec.mission.chargers or route.battery is None:
        return tasks
    return tasks if energy.can_go_on(ledger, route.name, _way(ledger, route, tasks[0]), route.battery) else []


def _group_at_heads(ledger: Ledger, routes: Sequence[_Route], route: _Route) -> list[_Route]:
    """The routes whose next tasks start with this route's, if all of those are next. A group is fixed whole."""
    task = route.waiting[0]
    group = [r for r in routes if r.waiting and r.waiting[0].together == task.together] if task.together else [route]
    is_whole = len(group) == len(groups.members(ledger, task))
    return group if is_whole and all(len(each.steps) < _MOST for each in group) else []


def _commit_next(
    ledger: Ledger, group: Sequence[_Route], finishes: dict[str, float], horizon: float, grace: float
) -> dict[str, float]:
    """Fix the next tasks of all these routes, and give their finishes; or else fix none."""
    tasks = [route.waiting[0] for route in group]
    ready = waiting.expected_clear_at(ledger, tasks, finishes)
    if ready is None or any(_needs_a_new_plan(ledger, task) for task in tasks):
        return {}
    if not all(_has_room(ledger, route) for route in group):
        return {}
    sent, start = map(max, zip(*(_sent_and_start(ledger, route, ready) for route in group)))
    ends = [end for route in group if (end := _end(ledger, route, start, grace))]
    if sent > horizon or len(ends) < len(group):
        return {}
    for route, task, (finish, battery) in zip(group, tasks, ends):
        route.steps.append(Step(route.waiting.pop(0).name, start, finish))
        route.free_at, route.battery, route.last = finish, battery and max(battery, 0.0), task.name
    return {task.name: route.free_at for route, task in zip(group, tasks)}


def _sent_and_start(ledger: Ledger, route: _Route, ready: float) -> tuple[float, float]:
    """When the route's next task is put into its robot's hands, and when the work begins."""
    task, name = route.waiting[0], route.name
    way = _way(ledger, route, task)
    drive = ledger.pace(name).leg_time(way.time)
    if route.report.drives_ahead:
        start = max(route.free_at + drive, ready, task.earliest_start or 0.0)
        return start, start
    sent = max(route.free_at, ready, starting.earliest_goal(ledger, name, task, way.time))
    return sent, max(sent + drive, task.earliest_start or 0.0)


def _end(ledger: Ledger, route: _Route, start: float, grace: float) -> tuple[float, float | None] | None:
    """The finish of the route's next task and the battery that it leaves, unless it breaks a limit."""
    task, name = route.waiting[0], route.name
    way, work = _way(ledger, route, task), robot_records.real_work(ledger, name, task)
    finish, home = start + work.time, ledger.travel(name).way_home(task)
    battery = None if route.battery is None else route.battery - (way.energy + work.energy) * ledger.drain(name)
    kept = 0.0 if ledger.spec.mission.chargers else ledger.robot(name).reserve + home.energy * ledger.drain(name)
    if finish > MAX_NUMBER or (battery is not None and battery < kept - TOLERANCE):
        return None
    if finish > _or_never(task.deadline) + grace or finish + home.time > _or_never(ledger.robot(name).deadline) + grace:
        return None
    return finish, battery


def _has_room(ledger: Ledger, route: _Route) -> bool:
    """The plan may have counted on a delivery that has failed or was cancelled."""
    running = [ledger.running[route.name]] if route.name in ledger.running else []
    return loads.can_follow(ledger, route.name, [*running, *(step.task for step in route.steps)], route.waiting[0])


def _needs_a_new_plan(ledger: Ledger, task: Task) -> bool:
    return _has_just_ended(ledger, task.name) or any(resource in slots.blocked(ledger) for resource in task.uses)


def _has_just_ended(ledger: Ledger, task: str) -> bool:
    """Whether a try at it has ended since the plan was made. Then it is for this round to say who tries again."""
    assert ledger.decision is not None
    return task in ledger.records and ledger.records[task].revision >= ledger.decision.revision


def _way(ledger: Ledger, route: _Route, task: Task) -> effort.Effort:
    if route.last is None:
        return robot_records.way_to(ledger, route.name, task, route.report)
    index = ledger.spec.mission._task_index
    return effort.setup(ledger.spec.mission, ledger.robot(route.name), index[route.last], index[task.name])


def _or_never(deadline: float | None) -> float:
    return math.inf if deadline is None else deadline
