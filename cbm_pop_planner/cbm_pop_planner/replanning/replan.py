"""`replan`: what the nodes do in a new round, on this machine and without ROS."""

from __future__ import annotations

import threading
import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from cbm_pop_planner.model import effort, values
from cbm_pop_planner.model.errors import InputError, Place, did_you_mean, shown
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Plan, Schedules, Step, Unassigned
from cbm_pop_planner.replanning import cargo, left_out
from cbm_pop_planner.replanning.begun_stops import charger_states, split_stops
from cbm_pop_planner.replanning.remainder import Remainder
from cbm_pop_planner.replanning.situation import HOME, Heading, RobotState, Situation
from cbm_pop_planner.search.settings import SearchSettings, check_count
from cbm_pop_planner.search.team import search_together
from cbm_pop_planner.solving import check_options

_Item = TypeVar("_Item")


def replan(
    mission: Mission,
    plan: Plan,
    *,
    now: float = 0.0,
    done: Iterable[str | Step] = (),
    running: Iterable[str | Step] = (),
    failures: Mapping[str, int] | None = None,
    max_retries: int = 1,
    cancel: Iterable[str] = (),
    out: Iterable[str] = (),
    robots: Mapping[str, RobotState] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    agents: int | None = None,
    iterations: int | None = None,
    settings: SearchSettings | None = None,
    stop: threading.Event | None = None,
    chargers_out: Iterable[str] = (),
) -> Plan:
    """A new plan for the whole mission, `now` seconds into it. It begins from `plan`, and moves a task only for a gain.

    `mission` may have tasks and robots that `plan` has not. `done` and `running` tasks stay where they are: name them,
    or give a Step with their real times. `failures` counts by task; more than `max_retries` gives a task up, as
    `cancel` does, and as `plan` already may have. Robots in `out` get no new work. A robot that is not described in
    `robots` is where `plan` has it, which may be on the way to its next task. A group with a task that has failed or
    is cancelled is planned again whole, or left out whole. A charging stop that began before `now` by the plan stays,
    and the others are chosen afresh, at no charger in `chargers_out`. The rest is as for `solve`.
    """
    began = time.monotonic()
    now = values.amount(now, ("now",))
    check_options(time_limit, seed, agents, iterations)
    check_count(max_retries, "max_retries", least=0)
    _check_type(mission, Mission, ("mission",))
    _check_type(plan, Plan, ("plan",))
    states, failures = _states(mission, robots), _failures(mission, failures)
    cancel = _known(cancel, mission._task_index, "cancel")
    fixed = _fixed(mission, plan, now, _steps(mission, done, "done"), _steps(mission, running, "running"), states)
    fixed = _without_broken_groups(mission, fixed, {*cancel, *(name for name in failures if failures[name])})
    stops, plan = split_stops(mission, plan, fixed, now, states)
    aboard, carried = cargo.after_fixed(mission, fixed)
    situation = Situation(
        now=now,
        team=mission._robot_index.keys() - _known(out, mission._robot_index, "out"),
        fixed=fixed,
        given_up=_given_up(mission, plan, fixed, failures, max_retries, cancel),
        states=states,
        headings=_headings(mission, plan, now, fixed, stops, states),
        wasted=_wasted(mission, plan, failures),
        aboard=aboard,
        carried=carried,
        stops=stops,
        chargers=charger_states(mission, stops, now, _known(chargers_out, mission._charger_index, "chargers_out")),
    )
    rest = Remainder(mission, plan, situation)
    if not rest.needs_search:
        return rest.idle_plan()
    found = search_together(
        rest.search_space(),
        time_limit=time_limit,
        seed=seed,
        agents=agents,
        iterations=iterations,
        settings=settings,
        stop=stop,
        began=began,
    )
    return rest.merge(found)


def _check_type(value: object, kind: type, place: Place) -> None:
    if not isinstance(value, kind):
        raise InputError(f"must be a {kind.__name__}, not {shown(value)}", place)


def _states(mission: Mission, robots: Mapping[str, RobotState] | None) -> Mapping[str, RobotState]:
    robots = {} if robots is None else robots
    _check_type(robots, Mapping, ("robots",))
    for name in _known(robots, mission._robot_index, "robots"):
        _check_type(robots[name], RobotState, ("robots", name))
    return robots


def _failures(mission: Mission, failures: Mapping[str, int] | None) -> Mapping[str, int]:
    failures = {} if failures is None else failures
    _check_type(failures, Mapping, ("failures",))
    for name in _known(failures, mission._task_index, "failures"):
        check_count(failures[name], "failures", least=0)
    return failures


def _listed(items: Iterable[_Item], key: str) -> list[_Item]:
    if not isinstance(items, Iterable):
        raise InputError(f"must be a list, not {shown(items)}", (key,))
    return list(items)


def _known(names: Iterable[str], index: Mapping[str, int], key: str) -> tuple[str, ...]:
    listed = values.names(names if isinstance(names, str) else _listed(names, key), (key,))
    for name in listed:
        if name not in index:
            raise InputError(f"the mission has no {shown(name)}{did_you_mean(name, index)}", (key,))
    return listed


def _steps(mission: Mission, items: Iterable[str | Step], key: str) -> dict[str, Step | None]:
    steps: dict[str, Step | None] = {}
    for item in [items] if isinstance(items, str) else _listed(items, key):
        if not isinstance(item, Step):
            steps[values.name(item, (key,))] = None
        elif values.amount(item.start, (key, item.task)) > values.amount(item.finish, (key, item.task)):
            raise InputError(f"{shown(item.task)} finishes before it starts", (key,))
        else:
            steps[item.task] = item
    _known(steps, mission._task_index, key)
    return steps


def _fixed(
    mission: Mission,
    plan: Plan,
    now: float,
    done: Mapping[str, Step | None],
    running: Mapping[str, Step | None],
    states: Mapping[str, RobotState],
) -> Schedules:
    def timed(step: Step, robot: str) -> Step:
        if step.task in done:
            return done[step.task] or Step(step.task, min(step.start, now), min(step.finish, now))
        given, free_at = running[step.task], states.get(robot, RobotState()).free_at
        step = given or replace(step, start=min(step.start, now), finish=step.finish if free_at is None else free_at)
        return replace(step, finish=max(step.finish, now))

    started = {**done, **running}
    fixed = {
        robot.name: tuple(
            timed(step, robot.name) for step in plan.schedules.get(robot.name, ()) if step.task in started
        )
        for robot in mission.robots
    }
    placed = {step.task for steps in fixed.values() for step in steps}
    finished = {mission._task_index[name] for name in done}
    for name in started:
        key = "running" if name in running else "done"
        if name not in placed:
            raise InputError(f"{shown(name)} is on none of the mission's robots in the plan", (key,))
        if other := mission._teamwork.missing_predecessor(mission._task_index[name], finished):
            raise InputError(f"{shown(name)} waits for {shown(other)}, which is not done", (key,))
    return fixed


def _without_broken_groups(mission: Mission, fixed: Schedules, broken: Collection[str]) -> Schedules:
    """A group has started with all its tasks or with none, unless one of them is `broken` and so releases the rest."""
    started, released = {step.task for steps in fixed.values() for step in steps}, set[str]()
    for members in mission._teamwork.groups:
        names = {mission.tasks[member].name for member in members}
        if not (names - started).isdisjoint(broken):
            released |= names - {mission.tasks[m].name for m in members if _moves_a_load(mission, m)}
        elif names & started and names - started:
            one, other = shown(min(names & started)), shown(min(names - started))
            raise InputError(f"{one} starts together with {other}, which is not running, done, failed or cancelled")
    return {robot: tuple(step for step in steps if step.task not in released) for robot, steps in fixed.items()}


def _moves_a_load(mission: Mission, task: int) -> bool:
    return bool(mission.tasks[task].load or mission.tasks[task].delivers or mission._loads.deliveries_of[task])


def _headings(
    mission: Mission, plan: Plan, now: float, fixed: Schedules, stops: Schedules, states: Mapping[str, RobotState]
) -> dict[str, Heading]:
    """The robots that are on their way by the plan. One whose next task should have started is not on schedule."""
    headings = {}
    for robot in mission.robots:
        behind, state = (*fixed[robot.name], *stops.get(robot.name, ())), states.get(robot.name, RobotState())
        set_off = max(max((step.finish for step in behind), default=robot.available_at), state.free_at or 0.0)
        started = {step.task for step in fixed[robot.name]}
        ahead = next((step for step in plan.schedules.get(robot.name, ()) if step.task not in started), None)
        if now <= set_off or state.position is not None:
            continue
        if ahead is None and behind and robot.end_position is not None:
            headings[robot.name] = Heading(HOME, now - set_off)
        elif (
            ahead is not None
            and now <= ahead.start
            and (ahead.task in mission._task_index or ahead.charger in mission._charger_index)
        ):
            headings[robot.name] = Heading(ahead.task, now - set_off, ahead.charger)
    return headings


def _wasted(mission: Mission, plan: Plan, failures: Mapping[str, int]) -> dict[str, float]:
    """A failed attempt takes the task's energy from the robot that has the task in the plan."""
    wasted = {}
    for robot in mission.robots if failures else ():
        tasks = (step.task for step in plan.schedules.get(robot.name, ()) if failures.get(step.task))
        work = effort.travel_of(mission, robot).work
        wasted[robot.name] = sum(failures[t] * work(mission.tasks[mission._task_index[t]]).energy for t in tasks)
    return wasted


def _given_up(
    mission: Mission, plan: Plan, fixed: Schedules, failures: Mapping[str, int], max_retries: int, cancel: Iterable[str]
) -> list[Unassigned]:
    started = {step.task for steps in fixed.values() for step in steps}
    given_up = [
        entry
        for entry in plan.unassigned
        if entry.reason in ("cancelled", "failed", "robot_lost") and entry.task in mission._task_index
    ]
    for name in failures:
        if failures[name] > max_retries and name not in started:
            given_up.append(left_out.failed(name, failures[name]))
    for name in cancel:
        if name in started:
            raise InputError(f"{shown(name)} has already started", ("cancel",))
        given_up.append(left_out.cancelled(name))
    return given_up
