"""Runs the examples of the README and of every page, in order, in an empty folder for each page.

- A block with `title="name"` after its language is saved as that file.
- Any other YAML block with a `tasks:` or `robots:` key must be a valid mission or fleet.
- A `console` block's `$ ` commands are run, and must print the lines below them; `...` stands for any text.
- A `python` block is run, with the names of the blocks before it. A `text` block right after it is what it prints.
- What needs ROS or the workspace is not run: `sh` blocks, and blocks marked `no-run`. Python is still compiled.
"""

import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from cbm_pop_planner import read_fleet, read_mission

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NEEDS_ROS = re.compile(r"rclpy|cbm_pop_planner\.ros|cbm_pop_msgs|^\$ (ros2|make|docker|cbm-pop send)", re.MULTILINE)


def assert_printed(expected, printed):
    options = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(expected, printed, options), f"expected:\n{expected}got:\n{printed}"


def run_console(body):
    prelude = f'cbm-pop() {{ {shlex.quote(sys.executable)} -m cbm_pop_planner "$@"; }}; '
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE):
        result = subprocess.run(["bash", "-c", prelude + command], capture_output=True, text=True, timeout=300)
        assert expected or result.returncode == 0, result.stderr
        assert_printed(expected or "...", result.stderr if result.returncode == 2 else result.stdout)


def check_yaml(body):
    Path("example.yaml").write_text(body, encoding="utf-8")
    if re.search(r"^tasks:", body, re.MULTILINE):
        read_mission("example.yaml")
    elif re.search(r"^robots:", body, re.MULTILINE):
        read_fleet("example.yaml")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, printed = {"__name__": "__main__"}, None
    for language, marks, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        runs = "no-run" not in marks and not NEEDS_ROS.search(body)
        if language == "text" and printed is not None:
            assert_printed(body, printed)
        printed = None
        if language == "python":
            code = compile(body, page.name, "exec")
        if title := re.search(r'title="(.+?)"', marks):
            Path(title[1]).write_text(body, encoding="utf-8")
        elif runs and language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif runs and language == "console":
            run_console(body)
        elif runs and language == "yaml":
            check_yaml(body)
