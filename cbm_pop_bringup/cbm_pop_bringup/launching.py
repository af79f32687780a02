"""Nodes as launch actions that stop cleanly. Only launch files import this, since it needs `launch`."""

from __future__ import annotations

import signal
import subprocess
import threading
from collections.abc import Iterable
from functools import cache, partial
from typing import Any

from launch import Action, LaunchContext
from launch.actions import EmitEvent, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessStart
from launch.events import matches_action
from launch.events.process import ProcessExited, SignalProcess
from launch_ros.actions import Node

from cbm_pop_bringup.nodes import NodeSpec

_BAD_INPUT = 2  # the exit status of `run_node`
_BLOCK_SIGINT = ("env", "--block-signal=INT")


def as_actions(nodes: Iterable[NodeSpec]) -> list[Action]:
    return [OpaqueFunction(function=partial(_start, list(nodes)))]


def _start(nodes: list[NodeSpec], context: LaunchContext) -> list[Action]:
    _prevent_keyboard_interrupt()
    actions = [_as_action(node, context) for node in nodes]
    late_starts = [OnProcessStart(target_action=action, on_start=_stop_if_too_late) for action in actions]
    return [*map(RegisterEventHandler, late_starts), *actions]


def _prevent_keyboard_interrupt() -> None:
    """`launch` learns of Ctrl-C through a socket, but leaves Python to raise KeyboardInterrupt as well.

    If that hits the task that starts or watches a process, `launch` waits for that task for ever.
    """
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_default and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, lambda *_: None)


def _as_action(node: NodeSpec, context: LaunchContext) -> Node:
    # Python prints a traceback for a Ctrl-C that comes before the program's first line. `run_node` unblocks it.
    holds_sigint = _is_ours(node) and "launch-prefix" not in context.launch_configurations and _can_block_sigint()
    return Node(
        package=node.package,
        executable=node.executable,
        exec_name=node.executable,  # in the log, where the prefix would stand otherwise
        namespace=node.namespace,
        arguments=list(node.arguments),
        ros_arguments=node.parameter_arguments() or None,
        prefix=" ".join(_BLOCK_SIGINT) if holds_sigint else None,
        additional_env=dict(node.environment),
        on_exit=partial(_on_exit, node),
        output="screen",
    )


def _is_ours(node: NodeSpec) -> bool:
    return node.package in ("cbm_pop_planner", "cbm_pop_nav2", "greenhouse_sim")


@cache
def _can_block_sigint() -> bool:
    """Only GNU's `env` can."""
    return subprocess.run([*_BLOCK_SIGINT, "true"], capture_output=True).returncode == 0


def _stop_if_too_late(event: Any, context: LaunchContext) -> list[Action]:
    """`launch` counts on the terminal to pass Ctrl-C on, which misses a process that was started just after it."""
    if not context.is_shutdown:
        return []
    return [EmitEvent(event=SignalProcess(signal_number=signal.SIGINT, process_matcher=matches_action(event.action)))]


def _on_exit(node: NodeSpec, event: ProcessExited, context: LaunchContext) -> list[Action]:
    if context.is_shutdown:
        return []
    if _is_ours(node) and event.returncode == _BAD_INPUT:  # an error is the only way to give `launch` a status of 1
        raise RuntimeError(f"{node.executable} in {node.namespace} refused its input; its message is above")
    return [Shutdown(reason=f"{node.executable} has ended")] if node.ends_launch else []
