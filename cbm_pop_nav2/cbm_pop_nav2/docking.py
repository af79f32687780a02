"""The decisions in getting onto a dock and off it, with Nav2's docking server."""

from __future__ import annotations

from cbm_pop_nav2.calls import Call, Dock, Phase, Status, Undock
from cbm_pop_nav2.robot_state import RobotState

# Steady seconds for which a docking server that has aborted without a cause is watched, in case it is going down.
_DOUBT = 1.5
_FAILURES = {
    Status.ABORTED: "the docking server gave up",
    Status.CANCELED: "the goal was cancelled",
    Status.REJECTED: "the docking server rejected the goal",
    Status.UNKNOWN: "the docking server has lost the goal",
}


def dock(call: Dock, robot: RobotState) -> Phase:
    """It ends when charging starts. However it ends, the robot may be touching the dock."""
    robot.on_dock = True
    failure = yield from _result(call, robot)
    return failure and f"docking failed: {failure}"


def undock(call: Undock, robot: RobotState) -> Phase:
    failure = yield from _result(call, robot)
    if call.status is Status.ABORTED and not call.error:
        # That is the answer for a robot that is not on a dock, and also that of a server which is being shut down.
        until = robot.now + _DOUBT
        while robot.now < until:
            yield
        failure = robot.docking_fault
    robot.on_dock = robot.on_dock and bool(failure)
    return failure and f"undocking failed: {failure}"


def _result(call: Call, robot: RobotState) -> Phase:
    """Undocking gives no feedback, and nor does the drive to a staging pose, so only the server's state is watched."""
    began, timeout = robot.clock, robot.settings.docking_timeout
    while call.status is Status.OPEN:
        is_late = robot.clock - began > timeout
        if failure := robot.docking_fault or (f"no result in {timeout:g} s" if is_late else ""):
            call.cancel_wanted = True
            return failure
        yield
    return "" if call.status is Status.SUCCEEDED else ": ".join(filter(None, (_FAILURES[call.status], call.error)))
