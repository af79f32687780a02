from running_team import Team, errands, rovers, wait_for

from cbm_pop_msgs.msg import Heartbeat, TaskStatus
from cbm_pop_planner.ros.wire.names import REPEATED


def test_a_client_learns_the_end_of_a_mission_that_later_ones_have_displaced(tmp_path):
    robots = rovers("ann", "bob")
    with Team(tmp_path, robots, execution="simulated", speedup=20.0) as team, team.client("bob") as client:
        team.keep(Heartbeat, f"{team.coalition}/heartbeat", "beat", REPEATED)
        team.wait_until_ready()
        first = client.plan(errands(robots, count=2), time_limit=0.1, execute=True).mission_id
        team.wait_until_finished(first)
        for _ in range(5):  # more than the status topic keeps
            later = client.plan(errands(robots), time_limit=0.1).mission_id
            wait_for(lambda later=later: team.status(later).revision, "the later status")
        wait_for(lambda: [s.mission_id for s in team.latest["beat"].standings] == [later], "the first to lie dormant")
        assert [task.state for task in client.wait_until_finished(first, timeout=60).tasks] == [TaskStatus.DONE] * 2
