"""Real processes with journals: all are killed in mid-stream, and one journal is damaged."""

from collections import Counter

from running_team import Team, rovers, wait_for

from cbm_pop_msgs import msg
from cbm_pop_planner import Mission, Task
from cbm_pop_planner.coalition.encoding import PROTOCOL


def jobs(prefix, count):
    return [Task(f"{prefix}{k}", position=(k % 4, 10 * (k % 3)), duration=2.0) for k in range(count)]


def test_after_all_are_killed_the_mission_goes_on_and_no_finished_task_runs_again(tmp_path):
    robots, state = rovers("ann", "bob", "cy"), tmp_path / "state"
    parameters = {"speedup": 8.0, "state_dir": str(state), "join_timeout": 30.0}
    with Team(tmp_path, robots, execution="simulated", **parameters) as team:
        team.wait_until_ready()
        with team.client("ann") as client:
            mission_id = client.plan(
                Mission(tasks=jobs("early", 18)), execute=True, open=True, time_limit=0.2
            ).mission_id
            wait_for(lambda: client.status().done >= 4, "some finished tasks")
            client.add_tasks(jobs("late", 6))
            finished = {attempt.task for attempt in client.history().attempts if attempt.outcome == "done"}
        for robot in robots:
            team.kill(robot.name)
        (journal,) = state.glob("*.cy.sqlite3")
        for path in state.glob(f"{journal.name}*"):
            path.write_bytes(b"rubbish" * 1000)
        for robot in robots[::-1]:
            team.start(robot.name)

        with team.client("cy") as client:
            client.wait_for_robots([robot.name for robot in robots], timeout=90)
            client.add_tasks([Task("last", position=(0, 0), after=[min(finished)])], mission_id=mission_id)
            client.close_mission()
            status = client.wait_until_finished(mission_id, timeout=90)
            outcomes = {attempt.task: attempt.outcome for attempt in client.history().attempts}
        assert status.done + status.not_done == len(outcomes) == 25
        assert status.not_done <= len(robots)  # each may have had a task in hand, and nobody knows what became of it
        assert {outcomes[task] for task in (*finished, "last")} == {"done"}
        assert set(Counter(task for *_, event, task in team.deeds() if event == "starts").values()) == {1}
        wait_for(lambda: "was damaged" in team.diagnostics["cy"]["journal"], "the diagnostics")
        assert (team.diagnostics["ann"]["journal"], team.diagnostics["ann"]["peers.security"]) == ("on disk", "off")

        stranger = team.node.create_publisher(msg.Packet, f"{team.coalition}/heartbeat", 1)
        packet = msg.Packet(protocol=PROTOCOL + 1, node=1, robot="dee", body=b"from a later release")
        wait_for(lambda: stranger.publish(packet) or "'dee'" in team.diagnostics["bob"]["peers"], "its name")
        assert team.diagnostics["bob"]["peers.other_versions"] == f"'dee' ({PROTOCOL + 1})"
        assert team.count("bob", "dropped_messages") == 0
