"""Nodes that come back with their journals, on the simulated network."""

from collections import Counter
from dataclasses import replace

import pytest
from journaled_world import JournaledWorld

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.coalition import encoding, history
from cbm_pop_planner.coalition.journal import MAX_AGE
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.messages import Change, Heartbeat
from cbm_pop_planner.coalition.requests import Code

STANDING = Options(time_limit=0.5, execute=True, open=True)


def jobs(count, prefix="job"):
    return tuple(Task(f"{prefix}{k}", position=(k % 3, 1), duration=1.0) for k in range(count))


def working(names="abc", count=20, options=STANDING, **faults):
    world = JournaledWorld([Robot(name, position=(0, 0), speed=10) for name in names], **faults)
    world.run(2)
    assert world.ask("a", "m", mission=Mission(tasks=jobs(count)), options=options).code == Code.NONE
    return world


def replica(world, name):
    return world.hosts[name].member.missions["m"].replica


def change(world, name, **what):
    return world.ask(name, "m", change=Change(mission_id="m", request_id=f"{name}{world.now}", **what))


def switch_off(world, names=None):
    for name in names or world.hosts:
        world.crash(name)


def switch_on(world, names=None):
    for name in names or world.hosts:
        world.start_planner(name)
        world.start_executor(name)


def work_until_idle(world, name="a"):
    world.run(10)
    assert world.run_until(lambda: not (replica(world, name).latest.upcoming or replica(world, name).latest.running))
    world.run(2)


def endings(world, name):
    return {attempt.task: attempt.outcome for attempt in replica(world, name).history.last_ended(1000)}


@pytest.mark.parametrize("seed", range(4))
def test_after_a_power_cut_the_mission_goes_on_and_no_task_runs_again(seed):
    world = working(seed=seed, loss=0.1 * (seed % 2), delay=0.1)
    world.run(2 + seed / 3)
    assert change(world, "b", add=jobs(3, "late")).code == Code.NONE
    switch_off(world)
    before = len(world.starts)
    for name in "cba":
        world.run(1)
        switch_on(world, name)
    work_until_idle(world)
    assert 0 < before < len(world.starts)
    assert set(Counter(start.task for start in world.starts).values()) == {1}
    assert len(endings(world, "c")) == 23
    assert list(endings(world, "c").values()).count("done") >= 20  # each robot may have had one in hand


def test_planners_that_restart_under_working_robots_lose_nothing():
    world = working(options=replace(STANDING, retry_lost=True))
    world.run(3)
    for name in world.hosts:
        world.start_planner(name)
    work_until_idle(world)
    assert len(world.starts) == 20
    assert set(endings(world, "b").values()) == {"done"}


def test_a_vote_is_on_disk_before_it_is_sent():
    world, send, checked = working(), JournaledWorld._send, set()

    def check(sender, receiver, message):
        if isinstance(message, Heartbeat) and (sender, message.sequence) not in checked:
            checked.add((sender, message.sequence))
            state, on_disk = message.replica_states["m"], world.hosts[sender].member.journal._load()["m"]
            assert (on_disk.vote.term, on_disk.ledger.version) == (state.term, state.version)
        send(world, sender, receiver, message)

    world._send, term = check, replica(world, "a").term
    world.crash("a")
    world.run(5)
    assert replica(world, "b").term > term
    assert len(checked) > 10


def test_a_restarted_leader_is_the_same_voter_but_must_be_elected_again():
    world = working("a")
    node, term = world.hosts["a"].member.peers.node, replica(world, "a").term
    world.start_planner("a")
    assert (world.hosts["a"].member.peers.node, replica(world, "a").leads) == (node, False)
    assert world.run_until(lambda: replica(world, "a").leads, 5)
    assert replica(world, "a").term > term


@pytest.mark.parametrize("downtime", [MAX_AGE + 10, -3600])
def test_a_stale_journal_comes_back_paused_and_moves_no_robot(downtime):
    world, goals = working(drives_ahead=True), []
    world.run(3)
    switch_off(world)
    world.wall_offset, world.on_goal = downtime, lambda *goal: goals.append(goal)
    for _ in range(2):  # a second restart does not make it fresh
        switch_on(world)
        world.run(0.5)
    world.run(20)
    assert not goals
    assert replica(world, "b").agreed.paused
    assert change(world, "c", resume=True).code == Code.NONE
    work_until_idle(world)
    assert len(endings(world, "a")) == 20


def test_one_stale_journal_does_not_pause_a_team_that_went_on():
    world = working(max_age=20)
    switch_off(world, "a")
    world.run(30)
    switch_on(world, "a")
    world.run(10)
    change(world, "b", add=jobs(9, "late"))
    work_until_idle(world)
    assert any(start.robot == "a" and start.task.startswith("late") for start in world.starts)


def test_a_quiet_spell_does_not_make_a_journal_stale():
    world = working(count=1, max_age=20)
    world.run(40)
    switch_on(world)
    world.run(10)
    assert not replica(world, "a").agreed.paused


def test_a_node_with_a_full_disk_stays_out_and_returns_when_there_is_room():
    world = working(count=40)
    world.disks["a"].is_full = True
    reply = change(world, "a", add=jobs(1, "refused"))
    assert (reply.code, "disk is full" in reply.message) == (Code.NO_QUORUM, True)
    world.run(5)
    assert {voter.name for voter in replica(world, "b").agreed.voters} == {"b", "c"}
    world.disks["a"].is_full = False
    work_until_idle(world)
    assert len(replica(world, "b").agreed.voters) == 3
    assert set(Counter(start.task for start in world.starts).values()) == {1}
    assert endings(world, "a") == endings(world, "b")


def test_a_node_that_lost_its_journal_gets_the_history_from_its_peers(monkeypatch):
    monkeypatch.setattr(history, "ATTEMPTS_IN_LEDGER", 4)
    monkeypatch.setattr(history, "PAGE", 7)
    world = working(count=40)
    work_until_idle(world)
    del world.disks["c"]
    switch_on(world, "c")
    world.run(10)
    assert len(replica(world, "c").agreed.attempts) == 4
    assert replica(world, "c").history.page(0, 100) == replica(world, "a").history.page(0, 100)
    switch_off(world, "a")
    world.run(5)
    switch_off(world, "b")
    assert world.ask("c", "m", gone=("b",)).code == Code.NONE
    first = world.starts[0].task
    assert first not in replica(world, "c").agreed.spec.source._task_index
    assert change(world, "c", add=(Task("last", position=(0, 0), after=[first]),)).code == Code.NONE
    work_until_idle(world, "c")
    assert endings(world, "c")["last"] == "done"


def test_the_history_is_bounded(monkeypatch):
    monkeypatch.setattr(history, "ATTEMPTS_IN_LEDGER", 4)
    monkeypatch.setattr(history, "ATTEMPTS_KEPT", 10)
    world = working()
    work_until_idle(world)
    attempts, end = replica(world, "b").history.page(0, 100)
    assert (len(attempts), end, replica(world, "b").history.gap) == (10, 20, 0)


def test_a_ledger_is_read_back_from_its_differences():
    world = working()
    world.run(5)
    latest = replica(world, "b").latest
    world.start_planner("b")
    assert encoding.pack(replica(world, "b").latest) == encoding.pack(latest)


def test_robots_that_are_declared_gone_free_the_rest_and_cannot_undo_that():
    world = working("abcde", count=40)
    world.run(2)
    switch_off(world, "abc")
    assert change(world, "d", add=jobs(1, "refused")).code == Code.NO_QUORUM
    assert "'c' must be started" in world.ask("d", "m", gone=("a", "b")).message
    assert "no robot named 'z'" in world.ask("d", "m", gone=("z",)).message
    assert world.ask("d", "m", gone=("a", "b", "c")).code == Code.NONE
    assert "'e' still runs" in world.ask("d", "m", gone=("e",)).message
    switch_on(world, "abc")
    work_until_idle(world, "d")
    assert set(Counter(start.task for start in world.starts).values()) == {1}
    assert len(endings(world, "e")) == 40
    assert endings(world, "a") == endings(world, "e")
