"""One test for each rule of the agreement. `test_fault_runs` tries them all together."""

from dataclasses import replace
from itertools import combinations, permutations

import pytest
from simulated_world import CONFIG, World

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.coalition import quorum
from cbm_pop_planner.coalition.ledger import Options, Voter
from cbm_pop_planner.coalition.messages import Change, Heartbeat, LedgerUpdate, SiteCopy
from cbm_pop_planner.coalition.requests import Code
from cbm_pop_planner.model.site import Site

EXECUTE = Options(time_limit=0.5, execute=True)


def chores(count=30, name="chores"):
    return Mission(name=name, tasks=[Task(f"{name}{k}", duration=1.0) for k in range(count)])


def working(names="abcde", count=30, **faults):
    """A team that a leads."""
    world = World([Robot(name) for name in names], drives_ahead=False, **faults)
    world.run(2)
    world.ask("a", "m", mission=chores(count), options=EXECUTE)
    return world


def replica(world, name):
    return world.hosts[name].member.missions["m"].replica


def keep_only(world, *links):
    world.cuts = {(a, b) for a, b in permutations(world.hosts, 2) if a + b not in links and b + a not in links}


def finishes(world, name):
    return world.run_until(lambda: replica(world, name).agreed.at_rest, 120)


def addition(name):
    return Change(mission_id="m", request_id=name, add=(Task(name),))


def drop(world, is_dropped):
    send = world._send
    world._send = lambda sender, receiver, message: is_dropped(receiver, message) or send(sender, receiver, message)


@pytest.mark.parametrize("count", range(1, 7))
def test_any_two_majorities_share_a_voter(count):
    voters = [Voter(str(node), node) for node in range(count)]
    groups = [set(group) for size in range(count + 1) for group in combinations(range(count), size)]
    majorities = [group for group in groups if quorum.is_majority(group, voters)]
    assert len(majorities) == len(groups) / 2
    assert all(one & other for one, other in combinations(majorities, 2))


def test_a_change_of_voters_needs_a_quorum_of_the_old_and_of_the_new():
    voters = tuple(Voter(name, node) for node, name in enumerate("abcde"))
    ledger = replace(replica(working("ab"), "a").latest, voters=voters[:3], former=voters)
    assert [quorum.is_joint_quorum(ledger, nodes) for nodes in ({0, 1}, {0, 3, 4}, {0, 1, 3})] == [False, False, True]


def test_a_leader_that_reaches_one_follower_but_no_quorum_steps_down_and_frees_it():
    world = working()
    keep_only(world, "ab", "bc", "bd", "cd")
    assert finishes(world, "b")
    assert replica(world, "b").leads
    assert replica(world, "a").election.step_downs == 1
    assert not replica(world, "a").is_publisher()


def test_a_node_that_cannot_win_leaves_the_leader_and_its_term_alone():
    world = working()
    term = replica(world, "a").term
    world.cuts = {("a", "b"), ("b", "a")}  # b is next in line, and still reaches a quorum
    assert finishes(world, "a")
    assert {replica(world, name).term for name in world.hosts} == {term}


def test_a_node_that_returns_from_a_split_has_not_raised_its_term():
    world = working("abc")
    term = replica(world, "a").term
    world.split("b")
    world.run(10)
    world.heal()
    assert world.run_until(lambda: replica(world, "b").votes and replica(world, "b").is_in_touch(world.now), 10)
    assert replica(world, "b").term == term


def test_sending_a_mission_again_to_a_node_that_never_had_it_does_not_unseat_its_leader():
    for seed in range(4):
        world = working("abc", seed=seed)
        term = replica(world, "a").term
        world.start_planner("c")
        assert world.ask("c", "m", mission=chores(), options=EXECUTE).code == Code.NONE
        assert replica(world, "a").term == term


def test_a_node_that_hears_no_leader_refuses_a_change_rather_than_hold_it():
    world = working()
    world.cuts = {("a", "b"), ("b", "a")}
    assert world.ask("b", "m", change=addition("late")).code == Code.NO_QUORUM


@pytest.mark.parametrize("deaf", [True, False])
def test_a_leader_whose_links_work_one_way_is_replaced(deaf):
    world = working("abc")
    world.cuts = {(other, "a") if deaf else ("a", other) for other in "bc"}
    assert finishes(world, "b")
    assert not replica(world, "a").leads


def test_robots_that_reach_only_the_leader_go_on_working():
    world = working()
    keep_only(world, "ab", "ac", "ad", "ae")
    cut = world.now
    assert finishes(world, "a")
    assert {start.robot for start in world.starts if start.time > cut + CONFIG.peer_timeout} == set("abcde")


def test_a_new_leader_gets_the_newest_version_before_it_writes():
    world = working("abc")
    drop(
        world,
        lambda receiver, message: receiver == "b" and isinstance(message, LedgerUpdate) and world.hosts["a"].member,
    )
    assert world.ask("a", "m", change=Change(mission_id="m", request_id="kept", pause=True)).code == Code.NONE
    world.crash("a")
    assert world.run_until(lambda: replica(world, "b").may_write(world.now), 10)
    assert replica(world, "b").agreed.paused


def test_a_version_that_no_quorum_holds_is_not_agreed():
    world = working("abc")
    drop(world, lambda _, message: isinstance(message, LedgerUpdate))
    request = world.submit("a", "m", change=addition("unheard"))
    world.run(5)
    assert replica(world, "a").latest is not replica(world, "a").agreed
    assert world.reply_to(request) is None


def test_a_node_that_misses_a_difference_gets_another_and_not_the_whole_ledger():
    world, sent = working("abc"), []
    until = world.now + 3  # long enough for two versions
    drop(
        world,
        lambda to, message: (
            isinstance(message, LedgerUpdate) and (sent.append(message) or (to == "c" and world.now < until))
        ),
    )
    assert finishes(world, "c")
    assert any(update.ledger.version.serial - update.base.version.serial > 1 for update in sent)
    assert all(update.base is not None for update in sent)


def test_a_live_node_that_never_gets_the_ledger_does_not_hold_a_round_open():
    world = World([Robot(name) for name in "abc"])
    world.run(2)
    drop(world, lambda receiver, message: receiver == "c" and isinstance(message, LedgerUpdate))
    plan = world.ask("a", "m", mission=chores()).ledger.decision.plan
    assert plan.complete
    assert not plan.schedules["c"]


def test_a_node_that_is_busy_reading_a_mission_is_not_lost():
    world, beats = World([Robot(name) for name in "abc"]), []
    drop(world, lambda _, message: isinstance(message, Heartbeat) and message.name == "c" and beats.append(message))
    world.run(2)
    member, world.hosts["c"].member = world.hosts["c"].member, None
    request = world.submit("a", "m", mission=chores(), options=Options(time_limit=0.5))
    for _ in range(4 * 8):  # as its heartbeat thread does, for four timeouts
        world._route("c", world.hosts["c"], beats[-1]._replace(busy=True))
        world.run(CONFIG.period)
    world.hosts["c"].member = member
    assert world.run_until(lambda: world.reply_to(request))
    assert world.reply_to(request).ledger.team == ("a", "b", "c")


@pytest.mark.parametrize(("overloaded", "is_kept"), [(False, False), (True, True)])
def test_a_node_whose_steps_come_late_is_given_longer_before_it_is_lost(overloaded, is_kept):
    world = working("abc")
    host, member = world.hosts["c"], world.hosts["c"].member
    for stall in (CONFIG.lease * overloaded, 2 * CONFIG.peer_timeout):
        host.member = member
        world.run(0.5)
        host.member = None
        world.run(stall)
    assert ("c" in {voter.name for voter in replica(world, "a").agreed.voters}) == is_kept


def test_a_request_with_no_id_is_for_the_mission_under_way_and_not_for_a_later_what_if():
    world = working("abc")
    world.ask("b", "queued", mission=chores(2, "queued"), options=EXECUTE)
    world.ask("b", "what if", mission=chores(2, "other"))
    assert {member.default_mission() for member in world.members().values()} == {"m"}
    assert world.run_until(lambda: len(world.starts) == 32, 120)
    world.run(5)
    assert world.hosts["a"].member.default_mission() == world.hosts["a"].member.current.mission_id


def test_mission_time_stands_still_with_a_simulator_and_causes_no_replan():
    world = World([Robot(name) for name in "ab"], drives_ahead=False)
    paused = 5.0
    for host in world.hosts.values():
        host.member.step = lambda now, step=host.member.step: step(now, min(now, paused))
        host.executor._clock = lambda: min(world.now, paused)
    world.run(2)
    tasks = [Task("long", duration=500), Task("next", after=["long"], duration=1, deadline=520)]
    world.ask("a", "m", mission=Mission(tasks=tasks), options=EXECUTE)
    world.run(100)
    assert 0 < replica(world, "b").current(world.now).time < paused
    assert replica(world, "a").agreed.revision == 1


def test_a_site_is_sent_only_to_those_that_lack_it_and_its_places_can_be_used():
    world, copies = World([Robot(name, position=(0, 0)) for name in "abc"]), []
    drop(world, lambda receiver, message: isinstance(message, SiteCopy) and receiver == "a" and copies.append(message))
    world.site = Site(places={"dock": (3, 4)})
    world.start_planner("b")
    world.start_planner("c")
    world.run(10)
    mission = Mission(tasks=[Task("charge", position="dock")])
    for _ in range(2):  # the repeat is the same mission, although the first has had its place filled in
        assert world.ask("a", "m", mission=mission).ledger.decision.plan.makespan == 5
    assert len(copies) == 1
