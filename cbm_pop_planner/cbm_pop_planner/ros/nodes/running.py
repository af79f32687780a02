"""What every node's program does: read its parameters, spin, and end quietly."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.exceptions import NameValidationException
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node

from cbm_pop_planner.model.errors import InputError, shown

Value = TypeVar("Value", bool, int, float, str)

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def parameter(node: Node, name: str, default: Value, description: str) -> Value:
    """Declare a parameter that is read once, at the start. It has its default's type, but `1` will do for `1.0`."""
    value = declared(node, name, description, default)
    kind = type(default)
    if type(value) is not kind and not (type(value) is int and kind in (float, str)):
        raise InputError(f"the parameter {name} must be {_KINDS[kind]}, not {shown(value)}")
    return kind(value)


def declared(node: Node, name: str, description: str, default: object = None) -> Any:
    """Declare a parameter of any type, and give its value."""
    descriptor = ParameterDescriptor(description=description, dynamic_typing=True, read_only=True)
    return node.declare_parameter(name, default, descriptor).value


def run_node(make_node: Callable[[], Node]) -> int:
    """Spin a node until Ctrl-C or SIGTERM, and give the exit status. An InputError is one line and status 2."""
    rclpy.init()
    node = None
    try:
        node = make_node()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        executor.spin()
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    except (InputError, NameValidationException) as error:
        print(f"{sys.argv[0].rpartition('/')[2]}: {error}", file=sys.stderr)
        return 2
    except Exception:
        if rclpy.ok():  # otherwise a signal has shut ROS down under a running callback
            raise
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal and `ros2 launch` may each send one
        if node is not None:
            node.destroy_node()
        rclpy.try_shutdown()
    return 0
