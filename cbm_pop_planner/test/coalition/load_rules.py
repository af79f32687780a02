"""What must hold of loads and due times in a fault run: the rules in docs/operating.md."""

from broken import require

from cbm_pop_planner.coalition import status
from cbm_pop_planner.coalition.status import TaskState


class LoadWatch:
    """The part of a Watch that knows what each robot really carries, from the tasks that it has finished."""

    def __init__(self, watch):
        self.watch, self.world, self.seen = watch, watch.world, watch.seen

    def check_start(self, start):
        task, aboard = self._task(start), self._aboard(start.robot, start.mission_id)
        if task.delivers:
            require(task.delivers in aboard or self._may_repeat(start), "a robot set down a load that it did not have")
            self.seen["deliveries"] += 1
        payload = self.world.hosts[start.robot].robot.payload
        load = task.load + sum(load for name, load in aboard.items() if name != task.delivers)
        require(payload is None or not task.load or load <= payload + 1e-6, "a robot was loaded over its payload")

    def check_ending(self, replica, statuses):
        ledger = replica.agreed
        peers = next(m.peers for m in self.world.members().values())
        for robot in status.robot_statuses(ledger, peers, ledger.time):
            self._check_robot(ledger, robot, statuses)
        for name, task in statuses.items():
            due = self.watch.tasks[ledger.mission_id][name].due
            if task.state == TaskState.DONE:
                self._check_lateness(ledger, task, due)

    def _check_robot(self, ledger, robot, statuses):
        """Tasks that are still in a robot's hands, or were lost with it, may or may not have moved their loads."""
        sent = self.watch.tasks[ledger.mission_id]
        open_ = {*ledger.in_hand, *(task for task, _ in self.watch.lost)}
        unknown = open_ | {sent[task].delivers for task in open_ if task in sent}
        real, shown = self._aboard(robot.name, ledger.mission_id), set(robot.aboard)
        real = {name for name, load in real.items() if load and name in sent}
        loaded = {name for name in shown if name in sent and sent[name].load}
        require(real - unknown == loaded - unknown, "the status does not say what is on board")
        for name, task in statuses.items():
            if task.state == TaskState.NOT_DONE and task.reason != "no_quorum" and sent[name].delivers in shown:
                is_told = f"on board '{robot.name}'" in task.detail or name not in ledger.spec.source._task_index
                require(is_told, "a load was left without word of it")
                self.seen["loads left on board"] += 1

    def _check_lateness(self, ledger, task, due):
        expected = 0.0 if due is None else max(task.finish - due, 0.0)
        require(abs(task.late - expected) < 1e-6, "a task does not show how late it was")
        self.seen["late tasks"] += task.late > 0

    def _aboard(self, robot, mission_id):
        """By pickup. Loads pass from mission to mission, unless those list their robots."""
        aboard = {}
        for start in (s for s in self.world.starts if s.robot == robot and s.succeeded):
            task = self._task(start)
            aboard.pop(task.delivers, None)
            if self._counts(start, mission_id):
                aboard[task.name] = task.load
        return aboard

    def _counts(self, start, mission_id):
        """With `retry_lost`, the user has said that a lost try may be taken as never made."""
        if self._may_repeat(start):
            return False
        later = self.watch.newest.get(mission_id)
        is_inherited = not self.watch.is_faulty and later is not None and not later.spec.listed
        return start.mission_id == mission_id or is_inherited

    def _may_repeat(self, start):
        names = {start.task, self._task(start).delivers}
        return self.watch.options[start.mission_id].retry_lost and any(task in names for task, _ in self.watch.lost)

    def _task(self, start):
        return self.watch.tasks[start.mission_id][start.task]
