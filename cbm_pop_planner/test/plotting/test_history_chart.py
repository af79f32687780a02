import csv

import pytest

from cbm_pop_planner import Attempt, History, InputError, plot_history, write_history
from cbm_pop_planner.plotting.history import page

HISTORY = History(
    mission_id="day",
    attempts=(
        Attempt(task="=1+1", robot="bob", outcome="failed", start=0, finish=9, detail="@stuck, again"),
        Attempt(task="$x^$", robot="_ann", outcome="done", start=2, finish=30, planned_start=1, planned_finish=20),
        Attempt(task="never", outcome="no_capable_robot", finish=40),
    ),
)


def test_the_table_has_every_attempt_and_no_formula(tmp_path):
    write_history(HISTORY, tmp_path / "day.csv")
    with (tmp_path / "day.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["task", "robot", "outcome", "start", "finish", "planned_start", "planned_finish", "detail"],
            ["'=1+1", "bob", "failed", "0.000", "9.000", "", "", "'@stuck, again"],
            ["$x^$", "_ann", "done", "2.000", "30.000", "1.000", "20.000", ""],
            ["never", "", "no_capable_robot", "", "40.000", "", "", ""],
        ]


def test_the_chart_has_a_planned_and_a_real_bar():
    axes = page(HISTORY).axes[0]
    planned, real = (bars.get_paths()[0].get_extents().intervalx.tolist() for bars in axes.collections[:2])
    assert (planned, real) == ([1, 20], [2, 30])
    assert [label.get_text() for label in axes.get_yticklabels()] == ["_ann", "bob"]


@pytest.mark.parametrize(
    ("history", "title"), [(HISTORY, "1 done, 1 failed, 1 given up"), (History(mission_id="new"), "nothing has ended")]
)
def test_the_chart_is_saved(history, title, tmp_path):
    plot_history(history, tmp_path / "day.svg")
    assert title in (tmp_path / "day.svg").read_text()
    with pytest.raises(InputError, match="must end in"):
        plot_history(history, tmp_path / "day.txt")
