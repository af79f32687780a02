"""Three hosts on a bridge, as a program that must be started in a network namespace of its own."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from running_team import Team, errands, rovers, wait_for

from cbm_pop_msgs.msg import TaskStatus
from cbm_pop_planner import check_plan

ROBOTS = rovers("ann", "bob", "cy")


def run(command, prefix=(), text=None):
    subprocess.run([*prefix, *command.split()], input=text, text=True, check=True)


def make_hosts(stack):
    """For each robot, the prefix that runs a command on its host. A host lasts while its pipe is open."""
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en", "wl"))] == []
    for command in ("link set lo up", "link add hub type bridge mcast_snooping 0", "addr add 10.77.0.1/24 dev hub"):
        run(f"ip {command}")
    run("ip link set hub up")
    prefixes = {}
    for k, robot in enumerate(ROBOTS, 2):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        host = stack.enter_context(subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; exec cat"], **pipes))
        host.stdout.readline()
        prefixes[robot.name] = prefix = ["nsenter", f"--net=/proc/{host.pid}/ns/net"]
        run(f"ip link add {robot.name} type veth peer name wire netns {host.pid}")
        run(f"ip link set {robot.name} master hub up")
        for command in ("link set lo up", f"addr add 10.77.0.{k}/24 dev wire", "link set wire up"):
            run(f"ip {command}", prefix)
    return prefixes


def lose(prefix, percent):
    rule = f'iifname "wire" numgen random mod 100 < {percent} counter drop'
    run("nft -f -", prefix, f"table ip loss {{\n chain in {{\n type filter hook input priority 0\n {rule}\n }}\n}}\n")


def with_loss(team, prefixes):
    for prefix in prefixes.values():
        lose(prefix, 30)
    mission, began = errands(ROBOTS, count=6, duration=0.2), time.time()
    with team.client("bob") as client:
        answer = client.plan(mission, time_limit=0.5, execute=True)
        assert answer.plan.complete
        assert answer.revision > 1 or check_plan(mission, answer.plan) == []
        wait_for(lambda: [t.state for t in team.status(answer.mission_id).tasks] == [TaskStatus.DONE] * 6, "the end")
        team.assert_done_in_order(mission.tasks, since=began)
        team.assert_all_hold(client.fetch(answer.mission_id))
    for prefix in prefixes.values():
        assert "packets 0 " not in subprocess.check_output([*prefix, "nft", "list", "ruleset"], text=True)
        run("nft flush ruleset", prefix)


def with_split(team):
    """The leader is cut off with a task in its hands. The others go on, and learn of that task after the healing."""
    mission, began = errands(ROBOTS, count=9, duration=1.5, name="split"), time.time()
    with team.client("ann") as client:
        mission_id = client.plan(mission, time_limit=0.3, execute=True).mission_id

    def starts_of_ann():
        return [t for t, robot, event, _ in team.deeds() if t > began and (robot, event) == ("ann", "starts")]

    wait_for(starts_of_ann, "a start")
    run("ip link set ann nomaster")
    cut = time.time()
    wait_for(
        lambda: any((r.name, r.state) == ("ann", r.LOST) for r in team.status(mission_id).robots),
        "the others to miss ann",
    )
    team.wait_until_finished(mission_id)
    assert max(starts_of_ann()) < cut + 1.5
    run("ip link set ann master hub")
    wait_for(lambda: [t.state for t in team.status(mission_id).tasks] == [TaskStatus.DONE] * 9, "the rest")
    team.assert_done_in_order(mission.tasks, since=began)
    with team.client("ann") as client:
        team.assert_all_hold(client.fetch(mission_id))


def main(folder):
    # Nothing can leave this namespace. Without shared memory, all traffic crosses the bridge.
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4")
    with ExitStack() as stack:
        prefixes = make_hosts(stack)
        team = stack.enter_context(Team(Path(folder), ROBOTS, execution="simulated", prefixes=prefixes))
        team.wait_until_ready()
        with_split(team)
        with_loss(team, prefixes)


if __name__ == "__main__":
    main(sys.argv[1])
