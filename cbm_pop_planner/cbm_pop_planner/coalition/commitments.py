"""Which tasks of the plan in force the robots may begin while a round is under way."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from cbm_pop_planner.coalition import robot_records, starting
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
            if route.waiting and _commit_next(ledger, route, finishes, horizon, round_.grace):
                finishes[route.steps[-1].task] = route.free_at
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
    assert ledger.decision is not None
    for name in ledger.team:
        if name in reports and name not in round_.overdue:
            planned = (step.task for step in ledger.decision.plan.schedules.get(name, ()) if ledger.is_open(step.task))
            waiting = [ledger.task(task) for task in itertools.islice(planned, _MOST + 1)]
            state = round_.states.get(name, RobotState())
            free_at = max(ledger.time, ledger.robot(name).available_at, state.free_at or 0.0)
            battery = ledger.robot(name).capacity if state.battery is None else state.battery
            yield _Route(name, reports[name], waiting, free_at, battery, ledger.running.get(name))


def _commit_next(ledger: Ledger, route: _Route, finishes: dict[str, float], horizon: float, grace: float) -> bool:
    task, name = route.waiting[0], route.name
    if _has_just_ended(ledger, task.name) or not all(p in finishes or ledger.is_done(p) for p in task.after):
        return False
    way, work = _way(ledger, route, task), robot_records.real_work(ledger, name, task)
    ready, drive = max((finishes.get(p, 0.0) for p in task.after), default=0.0), ledger.pace(name).leg_time(way.time)
    if route.report.drives_ahead:
        sent = start = max(route.free_at + drive, ready, task.earliest_start or 0.0)
    else:
        sent = max(route.free_at, ready, starting.earliest_goal(ledger, name, task, way.time))
        start = max(sent + drive, task.earliest_start or 0.0)
    finish, home = start + work.time, ledger.travel(name).way_home(task)
    battery = None if route.battery is None else route.battery - way.energy - work.energy
    if sent > horizon or finish > MAX_NUMBER or (battery is not None and battery < home.energy - TOLERANCE):
        return False
    if finish > _or_never(task.deadline) + grace or finish + home.time > _or_never(ledger.robot(name).deadline) + grace:
        return False
    route.steps.append(Step(route.waiting.pop(0).name, start, finish))
    route.free_at, route.battery, route.last = finish, battery and max(battery, 0.0), task.name
    return True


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
