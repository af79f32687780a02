import os
import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from running_team import PATIENCE, Team, errands, rovers, wait_for

from cbm_pop_planner import Mission, write_mission

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="needs the ros2 command, which the wheels do not have")


@contextmanager
def launched(folder, *words):
    """`ros2 launch` as a terminal runs it: in a process group that gets Ctrl-C, with a terminal as its input."""
    keyboard, terminal = os.openpty()
    with (folder / "launch.log").open("wb") as log:
        launch = subprocess.Popen(
            ["ros2", "launch", "cbm_pop_bringup", *words],
            stdin=terminal,
            stdout=log,
            stderr=log,
            env=os.environ | {"ROS_HOME": str(folder)},
            start_new_session=True,
        )
    try:
        yield launch
    finally:
        with suppress(ProcessLookupError):
            os.killpg(launch.pid, signal.SIGKILL)
        launch.wait()
        os.close(keyboard)
        os.close(terminal)
        print((folder / "launch.log").read_text())


def assert_ctrl_c_ends_it_cleanly(launch, folder):
    os.killpg(launch.pid, signal.SIGINT)
    assert launch.wait(PATIENCE) == 0
    log = (folder / "launch.log").read_text()
    assert "Traceback" not in log
    assert "[planner_node-1]: process has finished cleanly" in log
    assert "escalating" not in log


@pytest.mark.parametrize(("name", "words"), [("007", ["fleet.launch.py"]), ("y", ["robot.launch.py", "robot:=y"])])
def test_the_launch_files_start_a_robot_that_executes(tmp_path, name, words):
    (tmp_path / "params.yaml").write_text("/**: {ros__parameters: {position: [1, 0.5]}}")
    with Team(tmp_path, rovers(name), execution="simulated", start=False) as team:
        files = [f"fleet_file:={team.fleet_file}", f"params_file:={tmp_path}/params.yaml"]
        others = [f"coalition:={team.coalition}", "execution:=simulated", "speedup:=9", "use_sim_time:=false"]
        with launched(tmp_path, *words, *files, *others) as launch:
            team.wait_until_ready()
            with team.client() as client:
                answer = client.plan(errands(team.robots, count=2), execute=True)
            assert [task.state == task.DONE for task in team.wait_until_finished(answer.mission_id).tasks] == [True] * 2
            assert_ctrl_c_ends_it_cleanly(launch, tmp_path)


def test_ctrl_c_while_the_nodes_are_being_started(tmp_path):
    write_mission(Mission(robots=rovers(*"abcdefghijkl")), tmp_path / "fleet.yaml")
    with launched(tmp_path, "fleet.launch.py", f"fleet_file:={tmp_path}/fleet.yaml") as launch:
        children = Path(f"/proc/{launch.pid}/task/{launch.pid}/children")
        wait_for(lambda: len(children.read_text().split()) >= 2, "the first nodes")
        assert_ctrl_c_ends_it_cleanly(launch, tmp_path)


@pytest.mark.parametrize(
    ("words", "messages"),
    [
        (["params_file:=/no/such.yaml"], ["params_file: there is no file /no/such.yaml"]),
        (["speedup:=fast", "fleet_fiel:=x"], ["speedup: must be a number, not 'fast'", "did you mean 'fleet_file'?"]),
        (["fleet_file:=/no/fleet.yaml", "execution:=real"], ["/no/fleet.yaml", "refused its input"]),
    ],
)
def test_a_bad_argument_ends_the_launch(tmp_path, words, messages):
    with launched(tmp_path, "robot.launch.py", "robot:=r", *words) as launch:
        assert launch.wait(PATIENCE) == 1
    log = (tmp_path / "launch.log").read_text()
    assert [message for message in messages if message not in log] == []
    assert "Traceback" not in log


@pytest.mark.parametrize(("in_file", "folder"), [("speed: 1", "cbm_pop/ugv_1"), ("state_dir: HOME/own", "own")])
def test_a_real_robot_keeps_its_state_in_ros_home_unless_a_file_says_where(tmp_path, in_file, folder):
    (tmp_path / "params.yaml").write_text(f"/**: {{ros__parameters: {{{in_file.replace('HOME', str(tmp_path))}}}}}")
    with launched(
        tmp_path, "robot.launch.py", "robot:=ugv-1", "execution:=real", f"params_file:={tmp_path}/params.yaml"
    ):
        wait_for(lambda: list((tmp_path / folder).glob("*")), "the journal")
    assert (tmp_path / "cbm_pop").exists() == (folder != "own")
