"""Chosen situations on the simulated network. `test_fault_runs` covers random ones."""

from dataclasses import replace

import pytest
from simulated_world import CONFIG, World

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.coalition import status
from cbm_pop_planner.coalition.executor import Reading
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.messages import Change
from cbm_pop_planner.coalition.mission_table import MISSIONS_KEPT
from cbm_pop_planner.coalition.request_queue import MOST_REQUESTS
from cbm_pop_planner.coalition.requests import Code

EXECUTE = Options(time_limit=0.5, execute=True)


def team(names="abc", **faults):
    world = World([Robot(name, skills=[name]) for name in names], **faults)
    world.run(2)
    return world


def chores(count=6, name="chores", duration=1.0):
    return Mission(name=name, tasks=[Task(f"{name}{k}", duration=duration) for k in range(count)])


def endings(world, name, mission_id="m"):
    replica = world.hosts[name].member.missions[mission_id].replica
    tasks = status.task_statuses(replica, replica.agreed, world.now)
    return {task.name: task.reason or task.state.name for task in tasks}


@pytest.mark.parametrize("victim", "ab")
def test_a_death_too_late_to_be_noticed_within_the_time_limit_still_keeps_the_robot_out(victim):
    world = team()
    world.submit("a", "m", mission=chores(), options=Options(time_limit=1.0))
    world.run(0.7)
    world.crash(victim)
    plan = world.ask("c", "m").ledger.decision.plan
    assert plan.complete
    assert not plan.schedules[victim]


@pytest.mark.parametrize("victim", "ab")
def test_either_of_two_finishes_a_plan_that_is_not_to_be_executed(victim):
    world = team("ab")
    world.submit("a", "m", mission=chores(), options=Options(time_limit=2.0))
    world.run(1)
    world.crash(victim)
    assert world.ask("ab".replace(victim, ""), "m").ledger.decision.plan.complete


def test_the_search_leaves_time_to_agree_and_reply_but_keeps_half_of_the_limit():
    def time_to_search(tasks, limit):
        world, rounds = team(), []
        world.on_write = lambda _, ledger: rounds.append(ledger.round and ledger.round.time_left + world.now - asked)
        asked = world.now
        world.ask("a", "m", mission=chores(tasks), options=Options(time_limit=limit))
        return rounds[0]

    assert 9.4 < time_to_search(1000, 10.0) < time_to_search(10, 10.0) < 9.98
    assert time_to_search(1000, 0.1) >= 0.05


def test_of_two_that_execute_only_the_leader_goes_on_alone():
    world = team("ab")
    world.ask("b", "m", mission=chores(12), options=EXECUTE)
    world.split("a")
    cut = world.now
    world.run(CONFIG.stall_time + 10)
    assert {start.robot for start in world.starts if start.time > cut + CONFIG.lease} == {"b"}
    assert "no_quorum" in endings(world, "a").values()
    assert world.ask("a", "m", change=Change(mission_id="m", request_id="1", cancel_all=True)).code == Code.NO_QUORUM
    world.heal()
    world.run(10)
    assert set(endings(world, "a").values()) == {"DONE"}
    assert len(world.starts) == 12


def test_one_id_sent_to_two_robots_at_once_is_one_mission():
    world = team(loss=0.2, delay=0.2)
    requests = [world.submit(name, "m", mission=chores(), options=EXECUTE) for name in "ab"]
    world.run(30)
    assert [world.reply_to(request).code for request in requests] == [Code.NONE] * 2
    assert len(world.starts) == 6
    assert "id of another mission" in world.ask("c", "m", mission=chores(name="other"), options=EXECUTE).message


def test_a_burst_of_missions_is_answered_in_turn_and_old_ones_are_forgotten():
    world = team()
    requests = [world.submit("ab"[k % 2], f"m{k}", mission=chores(name=f"n{k}")) for k in range(40)]
    assert world.run_until(lambda: all(map(world.reply_to, requests)))
    assert [world.reply_to(request).ledger.decision.plan.mission for request in requests] == [
        f"n{k}" for k in range(40)
    ]
    world.run(2)
    assert all(len(member.missions) <= MISSIONS_KEPT + 1 for member in world.members().values())
    assert world.ask("a", "m0", mission=chores(name="n0")).code == Code.UNKNOWN_MISSION


def test_requests_past_the_limit_are_refused():
    world = team()
    requests = [world.submit("a", f"m{k}", mission=chores(1)) for k in range(MOST_REQUESTS + 1)]
    world.tick()
    assert [reply.request for reply in world.hosts["a"].replies if reply.code == Code.BUSY] == requests[-1:]


def test_a_node_that_slept_through_a_mission_cannot_revive_it():
    world = team()
    world.ask("a", "m", mission=chores(), options=replace(EXECUTE, retry_lost=True))
    world.split("c")
    world.run(20)
    for k in range(MISSIONS_KEPT + 2):
        world.ask("a", f"later{k}", mission=chores(1, f"later{k}"), options=EXECUTE)
        world.run(2)
    assert "m" in world.hosts["a"].member.missions.forgotten
    starts = len(world.starts)
    world.heal()
    world.run(20)
    assert len(world.starts) == starts


def test_a_second_executed_mission_waits_for_the_first():
    world = team()
    world.ask("a", "m", mission=chores(name="first", duration=3), options=EXECUTE)
    world.ask("b", "n", mission=chores(name="second"), options=EXECUTE)
    world.run(60)
    assert [start.mission_id for start in world.starts] == ["m"] * 6 + ["n"] * 6


def test_a_task_that_keeps_failing_is_given_up_with_what_depends_on_it():
    world = team(failure_rate=1.0)
    mission = Mission(tasks=[Task("bad"), Task("next", after=["bad"])])
    world.ask("a", "m", mission=mission, options=replace(EXECUTE, max_retries=2))
    world.run(20)
    assert [start.task for start in world.starts] == ["bad"] * 3
    assert endings(world, "b") == {"bad": "failed", "next": "predecessor_unassigned"}


@pytest.mark.parametrize(
    ("reading", "cause"), [(Reading(battery=1.0), "over its capacity"), (Reading(time_left=500.0), "deadline")]
)
def test_a_weak_battery_or_a_delay_that_breaks_the_plan_starts_a_round(reading, cause):
    world = team()
    later = Task("later", requires=["a"], energy=5, after=["long"], deadline=100)
    world.ask("b", "m", mission=Mission(tasks=[Task("long", duration=30, requires=["a"]), later]), options=EXECUTE)
    world.run(5)
    member = world.hosts["b"].member
    assert member.current.decision.revision == 1
    world.hosts["a"].executor.on_feedback(reading, world.now)
    assert world.run_until(lambda: member.current.decision.revision > 1, 5)
    assert cause in member.current.cause


def test_a_task_that_is_cancelled_after_its_robot_was_lost_is_reported_as_perhaps_done():
    world = team()
    mission = Mission(tasks=[Task("long", duration=30, requires=["c"])])
    world.ask("a", "m", mission=mission, options=replace(EXECUTE, retry_lost=True))
    world.run(3)
    world.crash("c")
    world.run(5)
    reply = world.ask("b", "m", change=Change(mission_id="m", request_id="1", cancel_all=True))
    assert [entry.reason for entry in reply.ledger.decision.plan.unassigned] == ["robot_lost"]


def test_a_repeated_change_takes_effect_once():
    world = team(duplication=0.5, delay=0.3)
    world.ask("a", "m", mission=chores())
    change = Change(mission_id="m", request_id="once", add=(Task("extra"),))
    replies = [world.ask(name, "m", change=change) for name in "bc"]
    assert [(reply.code, reply.ledger.decision.revision) for reply in replies] == [(Code.NONE, 2)] * 2


def test_execution_needs_an_executor_on_every_listed_robot():
    world = team()
    world.crash("b", planner=False)
    world.run(3)
    reply = world.ask("a", "m", mission=replace(chores(), robots=[Robot("a"), Robot("b")]), options=EXECUTE)
    assert (reply.code, reply.message) == (Code.MISSING_ROBOT, "no executor with an execute_task server runs for 'b'")
