"""The entries of a mission's history to and from their message."""

from __future__ import annotations

from cbm_pop_msgs import msg
from cbm_pop_planner.coalition import records
from cbm_pop_planner.model.history import Attempt
from cbm_pop_planner.ros.wire.conversion import optional, or_none


def attempt_to_msg(attempt: records.Attempt) -> msg.Attempt:
    return msg.Attempt(
        task=attempt.task,
        robot=attempt.robot,
        outcome=attempt.outcome,
        start=or_none(attempt.start),
        finish=float(attempt.finish),
        planned_start=or_none(attempt.planned_start),
        planned_finish=or_none(attempt.planned_finish),
        detail=attempt.detail,
        charger=attempt.charger,
        energy=float(attempt.energy),
    )


def attempt_from_msg(message: msg.Attempt) -> Attempt:
    return Attempt(
        task=message.task,
        robot=message.robot or None,
        outcome=message.outcome,
        start=optional(message.start),
        finish=message.finish,
        planned_start=optional(message.planned_start),
        planned_finish=optional(message.planned_finish),
        detail=message.detail,
        charger=message.charger or None,
        energy=message.energy,
    )
