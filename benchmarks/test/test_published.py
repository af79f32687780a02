"""The readers of the public sets, on made-up files in each published form."""

import json

import pytest
from comparison import published
from comparison.best_known import BEST_KNOWN, BestKnown
from comparison.sets import DATA_SETS

from cbm_pop_planner import InputError, read_mission

SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  50          30

CUSTOMER
CUST NO.  XCOORD.    YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE TIME

    0      1         2          0          0        500          0
    1      3         4          7         20         40         10
"""
LI_LIM = "25 30 1\n0 1 2 0 0 500 0 0 0\n1 3 4 -7 20 40 10 2 0\n2 5 6 7 0 90 5 0 1\n"
SCHNEIDER = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 1.0 2.0 0.0 0.0 500.0 0.0
S0 f 8.0 9.0 0.0 0.0 500.0 0.0
C1 c 3.0 4.0 7.0 20.0 40.0 10.0

Q Vehicle fuel tank capacity /60.0/
C Vehicle load capacity /30.0/
r fuel consumption rate /1.5/
g inverse refueling rate /4.0/
v average Velocity /2.0/
"""
CHAO = "n 3\nm 2\ntmax 500\n1 2 0\n3 4 7\n5 6 0\n"
TSPLIB = "NAME : tiny\nDIMENSION : 2\nNODE_COORD_SECTION\n1 1 2\n2 3.0e+00 4\nEOF\n"
WINDOW = {"duration": 10, "earliest_start": 20, "deadline": 50}
FORMS = [
    (published.solomon, SOLOMON, {"capacity": 30, "deadline": 500}, WINDOW | {"energy": 7, "cost": 0}),
    (published.li_lim, LI_LIM, {"payload": 30, "deadline": 500}, WINDOW | {"delivers": "c2"}),
    (published.schneider, SCHNEIDER, {"capacity": 60, "payload": 30, "energy_per_meter": 1.5, "speed": 2}, WINDOW),
    (published.chao, CHAO, {"deadline": 500}, {"priority": 7}),
    (published.chao, CHAO.replace(" ", ";"), {"deadline": 500}, {"priority": 7}),
    (published.tsplib, TSPLIB, {}, {}),
]


@pytest.mark.parametrize(("reader", "text", "robot_keys", "task_keys"), FORMS)
def test_each_form_becomes_a_mission(tmp_path, reader, text, robot_keys, task_keys):
    (tmp_path / "in.txt").write_bytes(text.replace("\n", "\r\n").encode())
    (tmp_path / "out.json").write_text(json.dumps(published.read_published(tmp_path / "in.txt", reader, 2)))
    mission = read_mission(tmp_path / "out.json")
    (_, robot), task = mission.robots, mission.tasks[0]
    assert (robot.position[:2], task.position[:2]) == ((1, 2), (3, 4))
    assert {key: getattr(robot, key) for key in robot_keys} == robot_keys
    assert {key: getattr(task, key) for key in task_keys} == task_keys
    assert [(one.rate, one.slots) for one in mission.chargers] == [(0.25, 2)] * (text is SCHNEIDER)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (published.solomon, SOLOMON.replace(" 40 ", " "), "line 11: needs 7 numbers, and has 6"),
        (published.li_lim, LI_LIM.replace("90", "x"), "line 4: could not convert"),
        (published.schneider, SCHNEIDER.replace("g inverse", "inverse"), "has no line that gives g"),
        (published.tsplib, TSPLIB.replace("1 1 2\n", ""), "has 1 rows of 3 numbers, and announces 2"),
    ],
)
def test_a_bad_file_is_named(tmp_path, reader, text, message):
    (tmp_path / "in.txt").write_text(text)
    with pytest.raises(InputError, match=f"in.txt: {message}"):
        published.read_published(tmp_path / "in.txt", reader, 2)


@pytest.mark.parametrize("data", DATA_SETS, ids=lambda data: data.name)
def test_no_best_known_value_is_worse_than_the_published_one(data):
    rows, sign = BestKnown(BEST_KNOWN).of_set(data.name), -1 if data.sums_priorities else 1
    assert rows
    assert all(sign * float(row["best_known"]) <= sign * float(row["published"]) for row in rows if row["published"])
