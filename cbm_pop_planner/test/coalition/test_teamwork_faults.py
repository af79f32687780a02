"""The fault runs catch protocols that break the rules of groups, options, gaps and resources."""

import fault_runs
import pytest
from random_faults import Faults

from cbm_pop_planner.coalition import groups, orders, retiring, slots, starting
from cbm_pop_planner.coalition.records import RecordState, TaskRecord


def being_on_the_way_will_do(patch):
    is_ready = starting._is_ready
    patch.setattr(starting, "_has_fallen_short", lambda _: False)
    patch.setattr(starting, "_early_start", lambda *_: 0.0)
    patch.setattr(
        starting, "_is_ready", lambda ledger, report, task: report.task == task or is_ready(ledger, report, task)
    )


def only_robots_that_drive_ahead_gather(patch):
    order = orders._order
    patch.setattr(orders, "_order", lambda *it: order(*it)._replace(gather=False))


def members_start_by_themselves(patch):
    patch.setattr(groups, "members", lambda _, task: [task])


def without_consequences(patch, state):
    consequences = groups.consequences
    patch.setattr(groups, "consequences", lambda *it: {n: r for n, r in consequences(*it).items() if r.state != state})


def partners_work_on(patch):
    without_consequences(patch, RecordState.RUNNING)


def finished_members_stay_done(patch):
    without_consequences(patch, RecordState.UNDONE)


def slots_are_not_counted(patch):
    patch.setattr(slots, "obstacle", lambda *_: "")
    patch.setattr(slots, "ahead_of", lambda *_: [])


def a_lost_robot_frees_its_slot(patch):
    patch.setattr(slots, "after_loss", lambda ledger, _: ledger)


def turns_go_by_name(patch):
    def ahead_of(ledger, task):
        planned = (step.task for steps in ledger.decision.plan.schedules.values() for step in steps)
        rivals = (name for name in planned if set(task.uses) & set(ledger.task(name).uses))
        return [name for name in rivals if name < task.name and ledger.is_open(name)]

    patch.setattr(slots, "ahead_of", ahead_of)


def gaps_count_from_the_planned_finish(patch):
    patch.setattr(TaskRecord, "over", property(lambda record: record.planned_finish))


def gaps_are_retired_with_their_tasks(patch):
    patch.setattr(retiring, "with_gaps_after", lambda *_: {})


def a_lost_option_is_replaced(patch):
    patch.setattr(groups, "_may_be_done", lambda *_: False)


def a_failed_option_ends_its_group(patch):
    def barred(ledger):
        tasks = [task for task in ledger.spec.source.tasks if task.one_of]
        spoilt = {task.one_of for task in tasks if ledger.failures(task.name)}
        return [groups.left_out.cancelled(task.name) for task in tasks if task.one_of in spoilt]

    patch.setattr(groups, "barred_options", barred)


def runs(feature, kind="faults", aim=Faults.plan):
    return {"kind": kind, "features": [feature], "aim": aim}


LOSS = Faults.lose_a_robot_that_others_depend_on


@pytest.mark.parametrize(
    ("sabotage", "rule", "narrowed"),
    [
        (being_on_the_way_will_do, "before its robots had arrived", runs("groups")),
        (only_robots_that_drive_ahead_gather, "before its robots had arrived", runs("groups")),
        (members_start_by_themselves, "started in part", runs("groups")),
        (partners_work_on, "not released", runs("groups", aim=LOSS)),
        (finished_members_stay_done, "done in part|started in part", runs("groups")),
        (slots_are_not_counted, "more users than slots", runs("resources")),
        (a_lost_robot_frees_its_slot, "more users than slots", runs("resources", aim=LOSS)),
        (turns_go_by_name, "never came to rest", runs("resources")),
        (gaps_count_from_the_planned_finish, "before its gap", runs("gaps")),
        (gaps_are_retired_with_their_tasks, "before its gap", {**runs("gaps", "punctual"), "standing": True}),
        (a_lost_option_is_replaced, "two options", runs("options", aim=LOSS)),
        (a_failed_option_ends_its_group, "a broken robot cost a task", runs("options", "one broken robot")),
    ],
)
def test_the_checks_catch_teamwork_that_is_broken_on_purpose(sabotage, rule, narrowed, monkeypatch):
    sabotage(monkeypatch)
    assert fault_runs.catches(rule, **narrowed), "the checks saw nothing"
