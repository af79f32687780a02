"""Real nodes in processes of their own, and a listener that keeps what they publish."""

import re
import threading
import time
import uuid
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data

from cbm_pop_bringup.nodes import robot_nodes
from cbm_pop_bringup.processes import Processes
from cbm_pop_msgs import msg
from cbm_pop_planner import Mission, Robot, Task, write_mission
from cbm_pop_planner.ros import LATCHED, PlannerClient, plan_from_msg, robot_namespace
from cbm_pop_planner.ros.wire.names import STATUS

PATIENCE = 90.0  # s, for what takes a second or two on an idle machine


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting for {what}"
        time.sleep(0.02)
    return value


def rovers(*names):
    return [Robot(name, position=(0, 10 * k), speed=10) for k, name in enumerate(names)]


def errands(robots, count=9, duration=1.0, name="errands"):
    """A row of tasks beside each robot. Each waits for one in the row before."""
    rows = len(robots)
    tasks = [
        Task(
            f"t{k}",
            position=(1 + k // rows, 10 * (k % rows)),
            duration=duration,
            after=[f"t{k - rows - 1}"] * (k > rows),
        )
        for k in range(count)
    ]
    return Mission(name=name, objective="makespan", robots=robots, tasks=tasks)


class Team:
    def __init__(self, folder, robots, *, execution="none", prefixes=None, start=True, **parameters):
        self.robots, self.coalition = robots, parameters.get("coalition", f"/team_{uuid.uuid4().hex[:8]}")
        self.folder = Path(folder)
        self.fleet_file, self._log = self.folder / "fleet.yaml", (self.folder / "nodes.log").open("ab")
        write_mission(Mission(robots=robots), self.fleet_file)
        self._execution, self._prefixes = execution, prefixes or {}
        self._parameters = {"coalition": self.coalition, **parameters}
        self.processes = Processes(output=self._log)
        self._background = ThreadPoolExecutor()
        self._listen()
        for robot in robots if start else ():
            self.start(robot.name)

    def _listen(self):
        self._context = rclpy.Context()
        self._context.init(args=[], initialize_logging=False)
        self.node = rclpy.create_node("listener", context=self._context, enable_rosout=False)
        self.latest, self.diagnostics = {}, defaultdict(dict)
        self.keep(msg.AgreedPlan, f"{self.coalition}/plan", "plan")
        self.statuses = {}
        self.node.create_subscription(msg.MissionStatus, f"{self.coalition}/status", self._on_status, STATUS)
        self.keep(msg.BestSolution, f"{self.coalition}/best_solution", "solution", qos_profile_sensor_data)
        for robot in self.robots:
            self.keep(msg.AgreedSchedule, f"{robot_namespace(robot.name)}/schedule", robot.name)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        self._executor, self._closing = SingleThreadedExecutor(context=self._context), threading.Event()
        self._executor.add_node(self.node)
        self._spinner = threading.Thread(target=self._spin)
        self._spinner.start()

    def _spin(self):
        while not self._closing.is_set():
            self._executor.spin_once(timeout_sec=0.1)

    def on_spinner(self, function, *arguments):
        """Call a function on the listener's thread. rclpy's action client is not safe to use from another."""
        task = self._executor.create_task(function, *arguments)
        wait_for(task.done, "the listener")
        return task.result()

    def keep(self, kind, topic, key, qos=LATCHED):
        self.node.create_subscription(kind, topic, lambda message: self.latest.update({key: message}), qos)

    def _on_status(self, status):
        self.latest["status"] = self.statuses[status.mission_id] = status

    def _on_diagnostics(self, message):
        for status in message.status:
            subject = status.name.rpartition(" ")[2]
            self.diagnostics[status.hardware_id] |= {subject: status.message} | {
                f"{subject}.{pair.key}": pair.value for pair in status.values
            }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.processes.stop()
        self._background.shutdown(cancel_futures=True)
        self._closing.set()
        self._spinner.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
        self._log.close()
        print(self.log())
        assert "Traceback" not in self.log()

    def start(self, name, execution=None, **own):
        """`own` are parameters of this robot alone."""
        execution = execution or self._execution
        for node in robot_nodes(name, self.fleet_file, execution=execution, parameters=self._parameters | own):
            self.processes.start(node, prefix=self._prefixes.get(name, ()))

    def kill(self, name):
        self.processes.kill(robot_namespace(name))

    def kill_node(self, name, executable):
        """End one node as a crash would. Gives what `processes.start` needs to start it again."""
        wanted = (robot_namespace(name), executable)
        node, process = next(e for e in self.processes.running if (e[0].namespace, e[0].executable) == wanted)
        process.kill()
        process.wait()
        self.processes.running.remove((node, process))
        return node

    def client(self, via=None):
        return PlannerClient(via=via, coalition=self.coalition, timeout=PATIENCE / 3)

    def wait_until_ready(self, names=None):
        names = names or [robot.name for robot in self.robots]
        with self.client() as client:
            client.wait_for_robots(names, timeout=PATIENCE)
        if self._execution != "none":
            wait_for(lambda: all(self.diagnostics[n].get("peers.executor") == "ready" for n in names), "the executors")

    def plan_in_background(self, mission, via, **options):
        def plan():
            with self.client(via) as client:
                return client.plan(mission, **options)

        return self._background.submit(plan)

    def wait_for_solution(self, mission_id):
        """One that an agent shares, which shows that the search is under way."""
        return wait_for(
            lambda: (seen := self.latest.get("solution")) and seen.mission_id == mission_id and seen, "a find"
        )

    def count(self, name, key):
        return int(self.diagnostics[name].get(f"search.{key}", 0))

    def status(self, mission_id):
        return self.statuses.get(mission_id, msg.MissionStatus())

    def wait_until_finished(self, mission_id):
        finished = msg.MissionStatus.FINISHED
        return wait_for(lambda: (status := self.status(mission_id)).state == finished and status, "the mission's end")

    def assert_all_hold(self, answer, names=None):
        """The latched plan is the answer's, and each robot's latched schedule is its part of it."""

        def published(key):
            message = self.latest.get(key)
            return (
                message and (message.mission_id, message.revision) == (answer.mission_id, answer.revision) and message
            )

        plan = plan_from_msg(wait_for(lambda: published("plan"), "the plan").plan)
        assert (plan.schedules, plan.makespan) == (answer.plan.schedules, answer.plan.makespan)
        for name in names or [robot.name for robot in self.robots]:
            schedule = wait_for(lambda name=name: published(name), f"the schedule of {name}").schedule
            steps = [(step.task, step.start, step.finish) for step in plan.schedules.get(name, ())]
            assert list(zip(schedule.tasks, schedule.starts, schedule.finishes)) == steps

    def log(self):
        return (self.folder / "nodes.log").read_text()

    def deeds(self):
        """What the simulated robots really did, in order: (time, namespace, event, task)."""
        pattern = r"\[([\d.]+)\] \[(\w+)\.simulated_robot\]: (starts|finishes|fails|abandons) '(\w+)'"
        lines = re.findall(pattern, self.log())
        return sorted((float(time), *rest) for time, *rest in lines)

    def assert_done_in_order(self, tasks, *, twice=(), since=0.0):
        """Each task was finished, began after its predecessors ended, and began once unless it failed."""
        finished, begun = set(), set()
        after = {task.name: task.after for task in tasks}
        for _, _, event, name in (deed for deed in self.deeds() if deed[0] >= since):
            if event == "starts":
                assert finished.issuperset(after[name])
                assert name not in begun or name in twice
                begun.add(name)
            elif event in ("fails", "abandons"):
                begun.remove(name)
            else:
                finished.add(name)
        assert finished == set(after)
