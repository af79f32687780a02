"""What must hold at every moment of a fault run: the guarantees in docs/execution.md."""

from collections import Counter, defaultdict

from broken import require
from charging_rules import ChargingWatch
from load_rules import LoadWatch
from simulated_world import CONFIG, TICK
from teamwork_rules import TeamworkWatch

from cbm_pop_planner.coalition import events
from cbm_pop_planner.coalition.records import RecordState


class Watch:
    """Sees every goal that a robot gets and every version that a node writes or takes as agreed."""

    def __init__(self, world):
        self.world = world
        world.on_goal, world.on_start, world.on_write = self.check_goal, self.check_start, self.note_write
        self.options, self.tasks = {}, defaultdict(dict)
        """What was sent, by mission."""
        self.written, self.agreed, self.newest, self.first_plans = {}, {}, {}, {}
        self.lost, self.may_diverge, self.cancelled = set(), set(), set()
        self.split, self.writers = None, defaultdict(set)
        self.stale, self.resuming = set(), 0
        """The missions and tasks that were open when the team went down for long; and the resumes under way."""
        self.all_are_alive = False
        """Whether the run has no crash, cut or lost message, and so no reason to give up a robot."""
        self.seen = Counter()
        self.teamwork, self.loads = TeamworkWatch(self), LoadWatch(self)
        self.charging, self.is_faulty = ChargingWatch(self), True
        self._paused_since = {}

    def note_split(self, side):
        """None for a network that is whole, or cut in a way that has no two sides."""
        self.split, self.writers = side and (self.world.now, set(side)), defaultdict(set)

    def note_write(self, writer, ledger):
        key = (ledger.mission_id, ledger.version)
        if key in self.written:
            return
        self.written[key] = (writer, self.world.now)
        self.teamwork.note_write(ledger)
        self.charging.note_write(ledger)
        unknown = (RecordState.LOST, RecordState.DROPPED)
        self.lost |= {(task, record.executor) for task, record in ledger.records.items() if record.state in unknown}
        # The two exceptions for a mission that is not executed: a team of two, and a resend to those who never had it.
        refounded = ledger.version.serial == 1 and sum(k[0] == ledger.mission_id for k in self.written) > 1
        if not ledger.options.execute and (refounded or (len(ledger.voters) <= 2 and ledger.decision is None)):
            self.may_diverge.add(ledger.mission_id)

    def check_goal(self, body, goal):
        require(body.goal is None, "a robot got a second goal while it had one")
        order = goal.order
        is_stale = order.task.name in self.stale if order.task else order.charging and order.mission_id in self.stale
        require(not is_stale or self.resuming, "a stale journal set a robot moving")
        if order.task is not None:
            sent = self.tasks[order.mission_id][order.task.name]
            require(order.task.parameters == sent.parameters, "a robot did not get its task's parameters")
            require(not sent.place or order.task.yaw is not None, "a robot did not get the heading of its place")
            require(not body.travel.map or not body.travel.map.obstacle(order.task.position), "a goal is in a wall")

    def check_may_begin(self, start):
        """Of a task or a charging stop."""
        require(self.options[start.mission_id].execute, "a mission that was only to be planned was executed")
        paused = self._paused_since.get((start.robot, start.mission_id), start.time)
        require(start.time - paused <= 3 * TICK, "a task started while the mission was paused")
        self._check_side(start)

    def check_start(self, start):
        options, starts = self.options[start.mission_id], self.world.starts
        require(start.task not in self.cancelled, "a task started after it was cancelled")
        self.check_may_begin(start)
        self.teamwork.check_start(start)
        self.loads.check_start(start)
        earlier = [s for s in starts if s.task == start.task]
        known = [s for s in earlier if not (options.retry_lost and (s.task, s.executor) in self.lost)]
        known = [s for s in known if not self.teamwork.was_broken_off(s)]
        require(all(s.succeeded is False for s in known), "a task was started twice")
        require(sum(not s.excused for s in known) <= options.max_retries, "a task was retried too often")
        self.seen["retries"] += bool(earlier)
        (self.charging.check_start if self.charging.chargers else self._check_battery)(start)

    def _check_battery(self, start):
        capacity = self.world.hosts[start.robot].robot.capacity
        tries = (s for s in (*self.world.starts, start) if (s.robot, s.mission_id) == (start.robot, start.mission_id))
        require(
            capacity is None or sum(s.energy for s in tries) <= capacity + 1e-6, "a robot used more than its battery"
        )

    def _check_side(self, start):
        if self.split and start.time > self.split[0] + CONFIG.lease + 3 * TICK and start.mission_id in self.newest:
            side = [name for name in self.world.hosts if (name in self.split[1]) == (start.robot in self.split[1])]
            voters = [voter.name in side for voter in self.newest[start.mission_id].voters]
            require(2 * sum(voters) + voters[0] > len(voters), "a robot that was cut off started a task")

    def check_default_mission(self, mission_id):
        """Of a request to cancel everything that names no mission, made of a node whose robot is at work."""
        require(mission_id and self.options[mission_id].execute, "a cancel with no id spared the mission under way")
        self.seen["cancels with no id"] += 1

    def check_agreement(self):
        self.teamwork.check_releases()
        for name, member in self.world.members().items():
            # A node whose disk is full says and does nothing, whatever it holds in memory.
            for mission_id, context in () if member.journal_error else member.missions.items():
                ledger = context.replica.agreed
                if ledger is None:
                    continue
                self.note_write(name, ledger)
                if mission_id in self.may_diverge:
                    continue
                if ledger.paused:
                    self._paused_since.setdefault((name, mission_id), self.world.now)
                else:
                    self._paused_since.pop((name, mission_id), None)
                if (mission_id, ledger.version.serial) not in self.agreed:
                    self.agreed[mission_id, ledger.version.serial] = ledger.version
                    self._check_successor(ledger)
                require(self.agreed[mission_id, ledger.version.serial] == ledger.version, "two histories were agreed")

    def _check_successor(self, ledger):
        writer, time = self.written[ledger.mission_id, ledger.version]
        if self.split and time > self.split[0]:
            self.writers[ledger.mission_id].add(writer in self.split[1])
            require(len(self.writers[ledger.mission_id]) == 1, "both sides of a split changed the mission")
        if ledger.decision is not None:
            self.first_plans.setdefault(ledger.mission_id, ledger.decision.plan)
        before = self.newest.setdefault(ledger.mission_id, ledger)
        if ledger.version > before.version:
            self.newest[ledger.mission_id] = ledger
            self._check_step(before, ledger)

    def _may_be_undone(self, ledger, task):
        group = ledger.task(task).together
        return group and not all(ledger.is_done(m.name) for m in self.teamwork.named(ledger.mission_id, group))

    def _check_step(self, before, ledger):
        if self.all_are_alive:
            require(set(before.voters) <= set(ledger.voters), "a live robot was declared lost")
        self.charging.check_step(before, ledger)
        held = ledger.spec.source._task_index
        for task in before.spec.source._task_index:
            if task not in held:
                require(ledger.options.open, "a mission that is not standing dropped a task")
                require(any(a.task == task and a.final for a in ledger.attempts), "a task left without a trace")
                self.seen["tasks retired"] += 1
            elif before.is_done(task) and not self._may_be_undone(before, task):
                require(ledger.records[task] == before.records[task], "a finished task was changed")
        for robot, task in ledger.running.items():
            if task not in before.in_hand and ledger.version.serial == before.version.serial + 1:
                require(robot not in ledger.out or robot not in before.out, "a robot that is out got a task")
                self.seen["starts during a round"] += before.round is not None and ledger.round is not None
        self.seen["new leaders"] += ledger.version.term != before.version.term
        for event in events.between(before, ledger):
            self.seen.update(f"logs of '{text}'" for text in _LOGGED if text in event.text)


_LOGGED = (
    "in a row",
    "is overdue",
    "timed out",
    "did not stop",
    "reassigned",
    "is paused",
    "a partner",
    "keeps its",
    "could not charge",
)
