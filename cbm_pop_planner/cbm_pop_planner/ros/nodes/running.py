"""What every node's program does: read its parameters, spin, and end quietly."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import NameValidationException
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from cbm_pop_planner.model.errors import InputError, printable, shown
from cbm_pop_planner.ros.nodes.arguments import with_uniform_lists
from cbm_pop_planner.ros.nodes.stopping import StopRequest
from cbm_pop_planner.ros.wire.security import explaining_refusals

Value = TypeVar("Value", bool, int, float, str)

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def parameter(node: Node, name: str, default: Value, description: str) -> Value:
    """Declare a parameter that is read once, at the start. It has its default's type, but `1` will do for `1.0`."""
    value = declared(node, name, description, default)
    kind = type(default)
    if type(value) is not kind and not (type(value) is int and kind in (float, str)):
        hint = "; ROS reads words such as y, n and on as true or false, so put it in quotes"
        is_misread = (kind, type(value)) == (str, bool)
        raise InputError(f"the parameter {name} must be {_KINDS[kind]}, not {shown(value)}{hint * is_misread}")
    return kind(value)


def declared(node: Node, name: str, description: str, default: object = None) -> Any:
    """Declare a parameter of any type, and give its value."""
    descriptor = ParameterDescriptor(description=description, dynamic_typing=True, read_only=True)
    return node.declare_parameter(name, default, descriptor).value


def run_node(make_node: Callable[[], Node]) -> int:
    """Spin a node until Ctrl-C or SIGTERM, and give the exit status. An InputError is one line and status 2."""
    node = None
    with StopRequest() as stop:
        try:
            _start_ros()
            with explaining_refusals(sys.argv):
                node = make_node()
            _spin(node, stop)
        except (KeyboardInterrupt, ExternalShutdownException):
            pass
        except (InputError, NameValidationException) as error:
            print(f"{sys.argv[0].rpartition('/')[2]}: {error}", file=sys.stderr)
            return 2
        except Exception:
            if not stop.has_interrupted:  # rclpy turns some interruptions into other errors
                raise
        finally:
            stop.begin_clean_up()
            if node is not None:
                node.destroy_node()
            rclpy.try_shutdown()
    return 0


def _start_ros() -> None:
    try:
        with with_uniform_lists(sys.argv) as words, explaining_refusals(words):
            rclpy.init(args=words, signal_handler_options=SignalHandlerOptions.NO)
    except rclpy_implementation.UnknownROSArgsError as error:
        raise InputError(f"unknown ROS arguments: {error}") from None
    except (rclpy_implementation.RCLError, rclpy_implementation.RCLInvalidROSArgsError) as error:
        cause = re.sub(r",? at \S+\.c(pp)?:\d+", "", str(error))  # places in ROS's own source
        raise InputError(printable(" ".join(cause.split()))) from None


def _spin(node: Node, stop: StopRequest) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    stop.wake = lambda: executor.create_task(lambda: None)
    try:
        while rclpy.ok() and not stop.is_made:
            executor.spin_once()
    finally:
        stop.begin_clean_up()
        executor.shutdown(timeout_sec=0)  # left to the garbage collector, it sometimes prints a traceback at exit
