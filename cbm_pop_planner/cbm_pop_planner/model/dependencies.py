"""The rules that `after`, `together`, `one_of` and `uses` must keep, each with the cause that a user is told."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from graphlib import CycleError
from itertools import pairwise

from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import InputError, did_you_mean, listed, shown
from cbm_pop_planner.model.loads import check_deliveries
from cbm_pop_planner.model.members import Task
from cbm_pop_planner.model.teamwork import Teamwork


def check_dependencies(tasks: Sequence[Task], teamwork: Teamwork) -> None:
    _check_group_names(tasks, teamwork)
    if not any(task.after or task.delivers for task in tasks):
        return
    check_deliveries(tasks, teamwork)
    _check_awaited(tasks, teamwork)
    try:
        _ = teamwork.order
    except CycleError as error:
        raise _cycle_error(tasks, teamwork, error.args[1][::-1]) from None


def check_resources(tasks: Sequence[Task], teamwork: Teamwork, resources: Mapping[str, int]) -> None:
    if not teamwork.resources:
        return
    if (count := sum(len(task.uses) for task in tasks)) > limits.MAX_USES:
        raise InputError(f"{count} uses of resources are more than the limit of {limits.MAX_USES}", ("tasks",))
    for index, task in enumerate(tasks):
        for k, name in enumerate(task.uses):
            if name not in resources:
                hint = did_you_mean(name, resources) or "; give it a number of slots under 'resources'"
                cause = f"{shown(task.name)} uses {shown(name)}, but no resource has that name{hint}"
                raise InputError(cause, ("tasks", index, "uses", k))
    for label, members in teamwork.named_groups.items():
        for name, count in Counter(name for member in members for name in tasks[member].uses).items():
            if count > resources[name]:
                last = max(member for member in members if name in tasks[member].uses)
                cause = (
                    f"{count} tasks of the group {shown(label)} start at once and use {shown(name)}, which has only "
                    f"{resources[name]} slot{'s' * (resources[name] > 1)}; if they share one, let just one task use it"
                )
                raise InputError(cause, ("tasks", last, "uses"))


def _check_group_names(tasks: Sequence[Task], teamwork: Teamwork) -> None:
    names = {task.name for task in tasks} if teamwork else set()
    for key, groups in (("together", teamwork.named_groups), ("one_of", teamwork.named_choices)):
        for label, members in groups.items():
            if label in names:
                cause = f"{shown(label)} is a task's name; give the group a name of its own, in each of its tasks"
                raise InputError(cause, ("tasks", members[0], key))
            if key == "one_of" and label in teamwork.named_groups:
                cause = f"{shown(label)} is already the name of a group of tasks that start together"
                raise InputError(cause, ("tasks", members[0], key))


def _check_awaited(tasks: Sequence[Task], teamwork: Teamwork) -> None:
    named, count = teamwork.named, 0
    for index, task in enumerate(tasks):
        for k, name in enumerate(task.after):
            if name not in named:
                cause = f"{shown(task.name)} waits for {shown(name)}, but no task {'or group ' * bool(teamwork)}"
                raise InputError(f"{cause}has that name{did_you_mean(name, named)}", ("tasks", index, "after", k))
            if (first := tasks[named[name][0]]).one_of is not None and first.name == name:
                cause = f"{shown(task.name)} waits for {shown(name)}, which is only one option and may not be chosen"
                raise InputError(f"{cause}; wait for its group {shown(first.one_of)}", ("tasks", index, "after", k))
            count += len(named[name])
    if count > limits.MAX_PRECEDENCES:
        raise InputError(f"{count} precedences are more than the limit of {limits.MAX_PRECEDENCES}", ("tasks",))


def _cycle_error(tasks: Sequence[Task], teamwork: Teamwork, cycle: list[int]) -> InputError:
    """In `cycle` each waits for the next, and a group is stood for by its first member."""
    links = [
        next(
            (t, other) for t in teamwork.members(a) for other, _ in teamwork.waits[t] if teamwork.members(other)[0] == b
        )
        for a, b in pairwise(cycle)
    ]
    labels = [label for task, _ in links if (label := tasks[task].together) is not None]
    spelled = shown(tasks[links[0][0]].name)
    for (_, awaited), (onward, _) in pairwise([*links, links[0]]):
        spelled += f" waits for {shown(tasks[awaited].name)}"
        if tasks[awaited].one_of is not None:
            spelled += f" (an option of {shown(tasks[awaited].one_of)})"
        if onward != awaited:
            spelled += f", which starts with {shown(tasks[onward].name)}" + ", which" * (onward != links[0][0])
    what = f"the tasks of {listed(labels)} start together, but wait for each other" if labels else "precedence cycle"
    first, awaited = links[0]
    key = "delivers" if tasks[first].delivers == tasks[awaited].name else "after"
    return InputError(f"{what}: {spelled}", ("tasks", first, key))
