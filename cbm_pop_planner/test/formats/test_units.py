import math

import pytest

from cbm_pop_planner import InputError, Robot, Task, read_mission
from cbm_pop_planner.model.keys import keys_of

TIME_KEYS = {"duration", "earliest_start", "deadline", "available_at", "setup_time", "time_per_leg"}


def read(tmp_path, text):
    (tmp_path / "m").write_text(text, encoding="utf-8")
    return read_mission(tmp_path / "m")


@pytest.mark.parametrize(
    ("typed", "seconds"),
    [
        *(("5 min", 300), ("90 s", 90), ("2 h", 7200), ("00:05:00", 300), ("5min", 300), ("1.1 h", 3960)),
        *(("1,5 Hours", 5400), ("1 h 30 min", 5400), ("1h30m", 5400), ("250 ms", 0.25), ("26:00:01.5", 93601.5)),
    ],
)
def test_a_time_may_have_a_unit(tmp_path, typed, seconds):
    assert read(tmp_path, f"tasks:\n- name: t\n  duration: {typed}").tasks[0].duration == seconds
    assert read(tmp_path, f"name;duration\nt;{typed}").tasks[0].duration == seconds


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1:30", "ambiguous: write 01:30:00 for hours and minutes, or 00:01:30"),
        ("5 m", "metres or minutes; write 5 min"),
        ("1,500 s", "ambiguous"),
        ("-5 min", "must not be negative"),
        ("1e300 d", "at most"),
        *(
            (text, "a number of seconds, or a time such as")
            for text in ("soon", "5 kg", "1 s 2 h", "0:75:00", "1 h 30")
        ),
    ],
)
def test_a_time_that_is_not_clear_is_refused(tmp_path, typed, cause):
    with pytest.raises(InputError, match=rf"line 3: tasks\[0\].duration: .*{cause}"):
        read(tmp_path, f"tasks:\n- name: t\n  duration: {typed}")


def test_every_time_key_takes_a_unit_and_no_other_key_does(tmp_path):
    assert {name for owner in (Robot, Task) for name, key in keys_of(owner).items() if key.seconds} >= TIME_KEYS
    mission = read(
        tmp_path,
        "robots: [{name: r, available_at: 1 min, deadline: 2 h, time_per_leg: 3 s, setup_time: [[1 min], [null]]}]\n"
        "tasks: [{name: t, duration: {r: 2 min}, earliest_start: 00:03:00, deadline: 1 d}]",
    )
    assert mission.robots == (Robot("r", available_at=60, deadline=7200, time_per_leg=3, setup_time=[[60], [None]]),)
    assert mission.tasks == (Task("t", duration={"r": 120}, earliest_start=180, deadline=86400),)
    with pytest.raises(InputError, match="energy: must be a number"):
        read(tmp_path, "tasks: [{name: t, energy: 5 min}]")


def test_the_unit_in_a_title_converts_its_column(tmp_path):
    text = "name;x (m);y [m];yaw (deg);duration.r (min);earliest_start [min];Deadline (h)\nt;3;4;90;2,5;90 s;1"
    expected = {"position": {"x": 3, "y": 4, "yaw": math.pi / 2}, "earliest_start": 90, "deadline": 3600}
    assert read(tmp_path, text).tasks == (Task("t", duration={"r": 150}, **expected),)


@pytest.mark.parametrize(
    ("title", "cause"),
    [
        ("duration (m)", "could be in metres or in minutes"),
        ("duration.r [m]", "could be in metres or in minutes"),
        ("deadline (kg)", "no unit of time"),
        ("x (cm)", "give it in metres"),
        ("duration_min", "A time is in seconds"),
    ],
)
def test_a_unit_that_is_not_converted_is_never_silent(tmp_path, title, cause):
    with pytest.raises(InputError, match=f"line 1: .*{cause}"):
        read(tmp_path, f"name,{title}\nt,5")
