"""Damaged files give an InputError or a valid plan, and nothing else. FUZZ_ROUNDS=100000 makes a long run of it."""

import os
import re
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from random import Random

import pytest

from cbm_pop_planner import InputError, check_plan, read_fleet, read_mission, read_plan, solve, write_plan
from cbm_pop_planner.formats.mission_writer import mission_json

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 150))
SAMPLES, EXAMPLES = Path(__file__).parent / "samples", files("cbm_pop_planner") / "examples"
MISSION = read_mission(SAMPLES / "mission_format_1.yaml")
ORIGINALS = {
    "yaml": (SAMPLES / "mission_format_1.yaml").read_bytes(),
    "flow yaml": (EXAMPLES / "warehouse.yaml").read_bytes(),
    "json": mission_json(MISSION).encode(),
    "csv": (EXAMPLES / "rounds.csv").read_bytes(),
    "cordeau": b"2 2 3 2\n90 20\n0 15\n1 3 5 2 7\n2 9 1 0 9\n3 4 4 1 12\n4 0 0 0 0\n5 9 9 0 0\n",
    "job shop": b"2 2 1.5\n2 2 1 5 2 4 1 2 3\n2 1 1 6 2 1 1 2 2\n",
    "site": b"places: {a: [0, 0], b: {x: 3, y: 4, yaw: 90 deg}}\n"
    b"maps: {m: {places: [a, b], meters: [[0, 7], [9, 0]]}}\n"
    b"robots:\n- {name: r, position: a, end_position: b, map: m, time_per_leg: 2 s}\n"
    b"tasks:\n- {name: t, position: b, duration: 1 h 30 min, deadline: 02:00:00, parameters: {sku: 007}}\n",
    "teamwork": b"resources: {lift: 1}\nrobots: [{name: r}, {name: s}]\ntasks:\n"
    b"- {name: a, together: g, uses: [lift], duration: 4}\n- {name: b, together: g}\n"
    b"- {name: c, one_of: h, after: {g: 20}}\n- {name: d, one_of: h, uses: lift, deadline: 9}\n",
    "fleet": (EXAMPLES / "fleet.yaml").read_bytes(),
    "plan": (SAMPLES / "plan_format_1.json").read_bytes(),
}
NUMBERS = b"0 0 1 2 -1 1e12 1e-9 1e-300 5e-324 1e13 1e999 nan .inf null 0x10 1,5 1,000 99999999999999999999".split()
PIECES = [
    *rb"[ ] { } [] {} : , ; - ? | > ' ~ &a *a <<: !!str !x # // /* --- %TAG \ud800 \u0000 \UFFFFFFFF true".split(),
    *(b'"', b"\n", b"\r", b"\t", b" ", b"\0", b"\xff\xfe", b"\xe4", b"\xc2\x85", b"\xef\xbf\xbf", b"name", b"tasks"),
]


def damaged(content, random):
    for _ in range(random.choice([1, 1, 2, 5])):
        start = random.randrange(len(content) + 1)
        end, piece = start + random.choice([0, 0, 1, 4, 30]), random.choice(PIECES)
        if random.random() < 0.5 and (numbers := list(re.finditer(rb"\b[\d.]+\b", content))):
            (start, end), piece = random.choice(numbers).span(), random.choice(NUMBERS)
        elif random.random() < 0.3:
            piece = content[random.randrange(len(content) + 1) :][: random.randrange(60)]
        content = content[:start] + piece + content[end:]
    return content


def use_in_every_way(path):
    """Returns whether any reader accepted the file."""
    accepted = False
    with suppress(InputError):
        accepted = bool(read_fleet(path))
    with suppress(InputError):
        plan, accepted = read_plan(path), True
        check_plan(MISSION, plan)
        write_plan(plan, path.with_name("plan.csv"))
    with suppress(InputError):
        mission, accepted = read_mission(path), True
        mission = mission if mission.robots else mission.with_robots(read_fleet(EXAMPLES / "fleet.yaml"))
        for method in ("cbm-pop", "auction"):
            assert check_plan(mission, solve(mission, method=method, agents=1, iterations=3)) == []
    return accepted


@pytest.mark.parametrize("kind", ORIGINALS)
def test_damaged_files(tmp_path, kind):
    random, path, accepted = Random(kind), tmp_path / "damaged", 0
    for _ in range(ROUNDS):
        path.write_bytes(content := damaged(ORIGINALS[kind], random))
        try:
            accepted += use_in_every_way(path)
        except Exception as error:
            raise AssertionError(content) from error
    assert 0 < accepted < ROUNDS
