import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from cbm_pop_planner.ros.nodes.arguments import with_uniform_lists

NODE = """
import sys, time
import rclpy
from cbm_pop_planner.ros import run_node

class Busy(rclpy.node.Node):
    def __init__(self):
        super().__init__("busy")
        self.timer = self.create_timer(0.01, self.work)

    def work(self):
        self.timer.cancel()
        print("working", flush=True)
        sys.stdin.readline()
        print("worked")

    def destroy_node(self):
        print("cleaned up with ROS", "running" if rclpy.ok() else "shut down")
        super().destroy_node()

sys.exit(run_node(Busy))
"""

SLOW_IMPORT = """
import sys
import _cbm_pop_main

class Slow:
    def find_spec(self, name, *_):
        if name == "cbm_pop_planner":
            print("working", flush=True)
            sys.stdin.readline()

sys.meta_path.insert(0, Slow())
sys.exit(getattr(_cbm_pop_main, sys.argv[1])())
"""


def stopped(program, *arguments, signals, go_on):
    """The exit status and the output of a program that gets these signals while it is at work."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-c", program, *arguments], text=True, **pipes) as process:
        assert process.stdout.readline() == "working\n"
        for number in signals:
            process.send_signal(number)
        if go_on:
            process.stdin.close()
        return process.wait(60), process.stdout.read()


def test_signals_let_the_callback_and_the_clean_up_finish():
    result = stopped(NODE, signals=[signal.SIGINT, signal.SIGTERM, signal.SIGINT], go_on=True)
    assert result == (0, "worked\ncleaned up with ROS running\n")


def test_a_callback_that_does_not_return_is_interrupted():
    assert stopped(NODE, signals=[signal.SIGTERM], go_on=False) == (0, "cleaned up with ROS running\n")


@pytest.mark.parametrize(("program", "status"), [("planner", 0), ("command", -signal.SIGINT)])
def test_ctrl_c_during_the_imports_is_quiet(program, status):
    assert stopped(SLOW_IMPORT, program, signals=[signal.SIGINT], go_on=False) == (status, "")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("[1, 2.5, -3]", "[1.0, 2.5, -3.0]"),
        ("[0,1e3]", "[0.0,1e3]"),
        ("[1, 2]", "[1, 2]"),
        ('["1", 2.5]', '["1", 2.5]'),
        ('"[1, 2.5]"', '"[1, 2.5]"'),
        ("[1, 2.5, x]", "[1, 2.5, x]"),
        ("[1, 2.5", "[1, 2.5"),
    ],
)
def test_whole_numbers_among_decimals_become_decimals(given, expected):
    with with_uniform_lists(["node", "--ros-args", "-p", f"position:={given}"]) as words:
        assert words[3] == f"position:={expected}"


def test_a_parameter_file_is_mended_in_a_copy(tmp_path):
    text = "/**:\n  ros__parameters:\n    robot: 'Käfer'  # y\n    position:\n      - 1\n      - 2.5\n"
    (tmp_path / "p.yaml").write_text(text, encoding="utf-8")
    with with_uniform_lists(["node", "--ros-args", "--params-file", str(tmp_path / "p.yaml")]) as words:
        assert Path(words[3]).read_text(encoding="utf-8") == text.replace("- 1\n", "- 1.0\n")
    assert (tmp_path / "p.yaml").read_text(encoding="utf-8") == text
