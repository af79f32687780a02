"""What the commands for a running team do before they need one. cbm_pop_bringup's tests run them on real nodes."""

import pytest

from cbm_pop_planner.cli import status_view
from cbm_pop_planner.cli.main import main


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["cancel"], "name the tasks to cancel, or give --all"),
        (["cancel", "a", "--all"], "not both"),
        (["send", "empty.yaml", "--open"], "--open needs --execute"),
        (["add", "empty.yaml"], "empty.yaml: has no tasks to add"),
        (["history", "-o", "day.txt"], "day.txt: the name must end in .csv"),
        (["history", "-o", "nowhere/day.csv"], "its folder does not exist"),
    ],
)
def test_bad_input_is_refused_before_any_node_is_asked(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.yaml").write_text("tasks: []")
    assert main(words) == 2
    assert cause in capsys.readouterr().err


def test_the_table_fits_its_screen_and_keeps_what_needs_attention():
    msg = pytest.importorskip("cbm_pop_msgs.msg")
    task = msg.TaskStatus
    status = msg.MissionStatus(
        state=msg.MissionStatus.EXECUTING,
        time=3725.0,
        done=500,
        robots=[msg.RobotStatus(name="ann\x1b[2J", state=msg.RobotStatus.OUT, detail="it failed")],
        tasks=[
            *(task(name=f"old{k}", state=task.DONE, robot="bob", finish=float(k)) for k in range(30)),
            *(task(name=f"next{k}", robot="bob", start=float(k), waits_for="its turn") for k in range(100)),
            task(name="hung", state=task.RUNNING, robot="bob", overdue=65.0),
        ],
    )
    lines = status_view.lines(status_view.document(status), height=20)
    names = [line.split()[0] for line in lines[7:-1]]
    assert len(lines) == 20
    assert all(line.isprintable() for line in lines)
    assert "at 1:02:05" in lines[0]
    assert lines[7].endswith("OVERDUE by 0:01:05")
    assert names == ["hung", *(f"next{k}" for k in range(8)), "old29", "old28", "old27"]
    assert lines[-1] == f"and {601 - len(names)} more"
