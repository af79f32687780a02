"""Which charging stops of a plan have begun, for a caller that says only which tasks have."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from cbm_pop_planner.model import effort
from cbm_pop_planner.model.mission import Mission
from cbm_pop_planner.model.plan import Plan, Schedules, Step
from cbm_pop_planner.replanning.situation import ChargerState, RobotState

_AT_THE_CHARGER = 2.0  # m; a docked robot reports a position a little off its charger's


def split_stops(
    mission: Mission, plan: Plan, fixed: Schedules, now: float, states: Mapping[str, RobotState]
) -> tuple[Schedules, Plan]:
    """The stops that have begun, and the plan without them."""
    begun, schedules = {}, dict(plan.schedules)
    for robot in mission.robots if mission.chargers else ():
        steps = [s for s in schedules.get(robot.name, ()) if s.charger is None or s.charger in mission._charger_index]
        stops = _begun(mission, steps, fixed[robot.name], now, states.get(robot.name, RobotState()))
        begun[robot.name] = tuple(stops.values())
        schedules[robot.name] = tuple(step for place, step in enumerate(steps) if place not in stops)
    return begun, replace(plan, schedules=schedules)


def charger_states(mission: Mission, stops: Schedules, now: float, out: Collection[str]) -> dict[str, ChargerState]:
    states = {}
    for charger in mission.chargers:
        ends = (step.finish for steps in stops.values() for step in steps if step.charger == charger.name)
        state = ChargerState(0 if charger.name in out else charger.slots, tuple(end for end in ends if end > now))
        if state != ChargerState(charger.slots):
            states[charger.name] = state
    return states


def _begun(
    mission: Mission, steps: Sequence[Step], fixed: Sequence[Step], now: float, state: RobotState
) -> dict[int, Step]:
    """By their places in the schedule: those before a task that has started, and those next whose time has come."""
    real, stops, free = {step.task: step for step in fixed}, dict[int, Step](), 0.0
    last = max((place for place, step in enumerate(steps) if step.task in real), default=-1)
    for place, step in enumerate(steps):
        if step.task in real:
            free = real[step.task].finish
        elif step.charger is not None and place < last:
            following = next(real[later.task] for later in steps[place:] if later.task in real)
            start = min(max(step.start, free), following.start)
            stops[place] = replace(step, start=start, finish=min(max(step.finish, start), following.start))
        elif place > last:
            if step.charger is None or not free <= step.start < now or not _may_be_at(mission, step, now, state):
                break
            ends_early = step.finish > now and state.free_at is not None
            stops[place] = replace(step, finish=max(state.free_at or 0.0, step.start)) if ends_early else step
    return stops


def _may_be_at(mission: Mission, step: Step, now: float, state: RobotState) -> bool:
    """A robot that is said to be elsewhere is not charging."""
    if state.position is None or step.finish <= now:
        return True
    charger = mission.chargers[mission._charger_index[step.charger or ""]]
    return effort.straight_line(state.position, charger.position) <= _AT_THE_CHARGER
