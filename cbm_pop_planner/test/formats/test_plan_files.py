import csv
import errno
import os
from pathlib import Path

import pytest

from cbm_pop_planner import Alternative, InputError, Plan, Step, Unassigned, read_plan, write_plan

SCHEDULES = {"rover": (Step("007", 1, 7.5),), "arm": ()}
PLAN = Plan(
    mission="sample",
    makespan=7.5,
    cost=2,
    bound=3.5,
    schedules=SCHEDULES,
    unassigned=(Unassigned(task="weld", reason="no_capable_robot", detail="No robot can weld."),),
    front=(Alternative(makespan=7.5, cost=2, schedules=SCHEDULES),),
)


def test_the_format_1_sample_opens_whole():
    assert read_plan(Path(__file__).parent / "samples" / "plan_format_1.json") == PLAN


def test_a_plan_reads_back_at_full_precision(tmp_path):
    exact = Plan(mission='é"\n', makespan=1 / 3, cost=1e-20, schedules={"r": (Step("t", 0.1 + 0.2, 1 / 3),)})
    for plan in (PLAN, exact):
        write_plan(plan, tmp_path / "plan.json")
        assert read_plan(tmp_path / "plan.json") == plan


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "plan.json").write_text('{"format": 2, "novelty": 1}')
    with pytest.raises(InputError, match="has format 2"):
        read_plan(tmp_path / "plan.json")


def test_csv_has_a_row_for_each_task(tmp_path):
    write_plan(PLAN, tmp_path / "plan.CSV")
    assert (tmp_path / "plan.CSV").read_text("utf-8-sig").splitlines() == [
        "robot,task,start,finish,reason,detail",
        "rover,007,1,7.5,,",
        ",weld,,,no_capable_robot,No robot can weld.",
    ]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a;=1", "a\t=1", 'a;"=1"', "a\n=1"])
def test_no_csv_cell_is_a_formula_whichever_separator_is_assumed(tmp_path, name, separator):
    left_out = [Unassigned(task=name, reason="no_room", detail=name)]
    plan = Plan(mission="m", makespan=1, cost=1, schedules={name: [Step(name, 0, 1)]}, unassigned=left_out)
    write_plan(plan, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_a_failed_write_leaves_the_old_plan_and_no_litter(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "plan.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"No space.*plan\.json"):
        write_plan(PLAN, path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    target, link = tmp_path / "plan.json", tmp_path / "latest.json"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_plan(PLAN, link)
    assert link.is_symlink()
    assert (read_plan(target), target.stat().st_mode & 0o777) == (PLAN, 0o600)
