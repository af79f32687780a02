import time
from dataclasses import replace

from builtin_interfaces.msg import Time
from rosgraph_msgs.msg import Clock
from running_team import Team, rovers, wait_for

from cbm_pop_msgs.msg import MissionStatus
from cbm_pop_planner import Mission, Task


def test_robots_work_by_a_simulators_clock_and_stay_alive_without_it(tmp_path):
    robots = [replace(rovers("ann")[0], capacity=10)]
    mission = Mission(robots=robots, tasks=[Task("hour", position=(0, 0), duration=3600, energy=4)])
    parameters = {"use_sim_time": True, "peer_timeout": 1.0, "failure_rate": 1.0}
    with Team(tmp_path, robots, execution="simulated", **parameters) as team, team.client() as client:
        clock = team.node.create_publisher(Clock, "/clock", 1)
        team.wait_until_ready()
        client.plan(mission, execute=True, max_retries=0)
        wait_for(team.deeds, "the start, with no clock yet")

        def hold(seconds):
            """Keep the clock there for longer than the nodes' time-out."""
            until = time.monotonic() + 1.2
            wait_for(lambda: clock.publish(Clock(clock=Time(sec=seconds))) or time.monotonic() > until, "a pause")

        wait_for(lambda: clock.get_subscription_count() == 3, "the nodes' subscriptions")
        hold(50_000)
        hold(51_800)
        wait_for(lambda: (status := client.status()).time == 1800 and status.robots[0].battery == 8, "half time")
        assert (client.status().state, client.status().revision) == (MissionStatus.EXECUTING, 1)
        clock.publish(Clock(clock=Time(sec=53_600)))
        wait_for(lambda: client.status().state == MissionStatus.FINISHED, "the end")
        assert [event for _, _, event, _ in team.deeds()] == ["starts", "fails"]
        assert client.status().robots[0].battery == 6  # a failed attempt has used its energy
