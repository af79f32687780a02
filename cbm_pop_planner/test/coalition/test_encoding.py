"""Messages and differences, from their classes to bytes and back."""

import json
import math
import zlib
from dataclasses import dataclass, replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from simulated_world import World

from cbm_pop_planner import Mission, Robot, Task, generate_mission
from cbm_pop_planner.coalition import encoding
from cbm_pop_planner.coalition.codec import UNCHANGED, Codecs
from cbm_pop_planner.coalition.ledger import MissionSpec, Options
from cbm_pop_planner.coalition.messages import Activity, Change, Heartbeat, LedgerUpdate, Order, Report

REPORT = Report(1, 2, 3, Activity.WORKING, False, "m", "t", 1.0, None, (1.0, 2.0), 5.0, {})


@dataclass(frozen=True)
class Sample:
    words: tuple[str, ...] = ()
    table: dict[str, tuple[int, ...] | None] | None = None
    either: str | float = 0.0


WORDS = st.sampled_from(["a", "b", "c", "d"])
SAMPLES = st.builds(
    Sample,
    st.lists(WORDS).map(tuple),
    st.none() | st.dictionaries(WORDS, st.none() | st.lists(st.integers(0, 3)).map(tuple)),
    WORDS | st.floats(allow_nan=False),
)


@given(SAMPLES, SAMPLES)
def test_a_difference_makes_the_new_value_of_the_old(old, new):
    codec = Codecs({}).of(Sample)
    difference = codec.diff(old, new)
    made = old if difference is UNCHANGED else codec.patch(old, json.loads(json.dumps(difference)))
    assert made == new == codec.decode(json.loads(json.dumps(codec.encode(new))))
    assert list(made.table or ()) == list(new.table or ())


def test_every_key_of_a_mission_survives(wild_mission):
    for seed in range(40):
        mission = wild_mission(seed, 12)
        assert encoding.unpack(MissionSpec, encoding.pack(MissionSpec(1, mission, ()))).source == mission


@pytest.mark.parametrize(
    "message",
    [
        REPORT,
        Heartbeat(1, "ann", "/ann", 2, frozenset({3, 4}), Robot("ann", position=(1, 2)), REPORT, {}),
        Order(1, 2, "m", Task("t", duration={"ann": 2}), start=True),
        Change(mission_id="m", request_id="r", add=(Task("t"),), robots=(Robot("r", setup_time=[[None], [1]]),)),
    ],
)
def test_a_message_survives(message):
    assert encoding.read_message(encoding.write_message(message)) == message


@pytest.fixture(scope="module")
def versions():
    """Those of a mission that is executed and added to."""
    mission = generate_mission(robots=3, tasks=200, seed=1)
    world, written = World(mission.robots), {}
    world.on_write = lambda _, ledger: written.setdefault(ledger.version, ledger)
    world.run(2)
    name = mission.robots[0].name
    world.ask(name, "m", mission=Mission(tasks=mission.tasks), options=Options(time_limit=0.5, execute=True))
    world.ask(name, "m", change=Change(mission_id="m", request_id="1", add=(Task("more", position=(0, 0)),)))
    world.run_until(lambda: len(written) >= 8, 600)
    return list(written.values())


def test_differences_keep_a_copy_equal_and_leave_the_mission_out(versions):
    copy = base = None
    for ledger in versions:
        data = encoding.write_message(LedgerUpdate(ledger, base))
        copy = encoding.read_message(data).unpacked(copy).ledger
        assert encoding.pack(copy) == encoding.pack(ledger)
        if base is not None and ledger.decision is base.decision:
            assert len(data) < 1000 < len(encoding.pack(ledger)) / 4
        base = ledger
    assert len(copy.spec.source.tasks) == 201


def test_a_difference_is_used_only_with_its_own_base(versions):
    packed = encoding.read_message(encoding.write_message(LedgerUpdate(versions[2], versions[1])))
    assert [packed.unpacked(held) is not None for held in (None, *versions[:3])] == [False, False, True, False]


@pytest.mark.parametrize(
    "wrong",
    [{"battery": -1}, {"battery": math.nan}, {"ticket": "3"}, {"activity": 99}, {"position": [1]}, {"colour": "red"}],
)
def test_a_wrong_field_is_refused(wrong):
    fields = json.loads(zlib.decompress(encoding.pack(REPORT))) | wrong
    with pytest.raises(ValueError):
        encoding.read_message(b"Report\n" + zlib.compress(json.dumps(fields).encode()))


def test_damage_is_noticed(versions):
    data = encoding.pack(replace(versions[0], cause="x"))
    for damaged in (data[:-1], data[:50] + bytes([data[50] ^ 1]) + data[51:], b"", zlib.compress(b"[]")):
        with pytest.raises(ValueError):
            encoding.unpack_ledger(damaged, None)
