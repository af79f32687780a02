"""A group on real nodes, one of whose robots is killed at work."""

from running_team import Team, rovers, wait_for

from cbm_pop_msgs.msg import TaskStatus
from cbm_pop_planner import Mission, Task

BEAM = Mission(
    name="beam",
    resources={"crane": 1},
    tasks=[
        Task("near_end", position=(1, 0), duration=5, together="lift"),
        Task("far_end", position=(6, 10), duration=5, together="lift", uses=["crane"]),
        Task("bolt", position=(3, 5), after={"lift": 0.5}),
    ],
)


def test_a_killed_member_releases_its_partner_and_the_group_is_done_again_once_its_slot_is_freed(tmp_path):
    with Team(tmp_path, rovers("ann", "bob", "cy"), execution="simulated") as team:
        team.wait_until_ready()
        with team.client("ann") as client:
            mission_id = client.plan(BEAM, time_limit=0.3, execute=True, retry_lost=True).mission_id
        first = wait_for(lambda: len(team.deeds()) == 2 and team.deeds(), "the group's start")
        robots = {task: robot for _, robot, _, task in first}
        team.kill(robots["far_end"])
        with team.client(robots["near_end"]) as client:
            wait_for(lambda: "slot_held" in [task.reason for task in team.status(mission_id).tasks], "the held slot")
            wait_for(lambda: team.deeds()[2:], "the partner's release")
            assert [deed[1:] for deed in team.deeds()[2:]] == [(robots["near_end"], "abandons", "near_end")]
            client.remove_robots([robots["far_end"]])
            wait_for(lambda: team.status(mission_id).done == 3, "the second try")
            outcomes = [(attempt.task, attempt.outcome) for attempt in client.history().attempts]
    assert [task.state for task in team.status(mission_id).tasks] == [TaskStatus.DONE] * 3
    assert outcomes[:2] == [("far_end", "lost"), ("near_end", "released")]
    again = team.deeds()[3:]
    assert [event for _, _, event, _ in again] == ["starts"] * 2 + ["finishes"] * 2 + ["starts", "finishes"]
    assert again[4][0] - again[3][0] >= 0.5
