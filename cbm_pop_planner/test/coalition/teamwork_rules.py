"""What must hold of groups, options, gaps and resources in a fault run: the rules in docs/teamwork.md."""

import math

from broken import require

from cbm_pop_planner.coalition.records import RecordState, Stop

RELEASE_TIME = 1.5  # s in which a node that knows a group to be broken gets its robot told to stop


class TeamworkWatch:
    """The part of a Watch that knows these keys. It goes by the tasks as they were sent."""

    def __init__(self, watch):
        self.watch, self.world, self.seen = watch, watch.world, watch.seen
        self.cleared = set()
        """The robots that an operator has switched off and moved out of the way."""
        self._tries = {}
        """By mission, task and executor's ticket: the same for the tasks that were put into hands with it."""
        self._broken_since = {}

    def named(self, mission_id, name):
        tasks = self.watch.tasks[mission_id].values()
        return [task for task in tasks if name in (task.name, task.together, task.one_of)]

    def note_write(self, ledger):
        """A group is put into its robots' hands all at once, and only when each robot really stands at its task."""
        for name in ledger.running.values():
            task, record = self.watch.tasks[ledger.mission_id][name], ledger.records[name]
            key = _key(name, record)
            if not task.together or record.stop != Stop.NONE or self._tries.get(key, (None,))[0] == record.sent:
                continue
            records = {m.name: ledger.records.get(m.name) for m in self.named(ledger.mission_id, task.together)}
            require(
                all(
                    r is not None and (r.state, r.sent) == (RecordState.RUNNING, record.sent) for r in records.values()
                ),
                "a group was started in part",
            )
            require(len({r.robot for r in records.values()}) == len(records), "a robot had two tasks of a group")
            body = self.world.hosts[record.robot].body
            # The guarantees hold within one mission, and another may have taken the robot since its last report.
            is_taken = body.goal is not None and body.goal.order.mission_id != ledger.mission_id
            has_arrived = is_taken or body.has_stood_at(ledger.task(name))
            require(has_arrived, "a group started before its robots had arrived")
            self._tries[key] = record.sent, [_key(*each) for each in records.items()]

    def check_start(self, start):
        task = self.watch.tasks[start.mission_id][start.task]
        for name in task.after:
            finish = self._real_finish(start.mission_id, name)
            require(finish < math.inf, "a task started before its predecessor was done")
            require(start.time >= finish + task.gaps.get(name, 0.0) - 1e-6, "a task started before its gap was over")
            self.seen["gaps waited out"] += name in task.gaps
        for resource in task.uses:
            users = [s for s in self.world.starts if s.mission_id == start.mission_id and self._uses(s, resource)]
            require(len(users) < self.world.site.resources[resource], "a resource had more users than slots")
            self.seen["slots taken"] += 1
        if task.together:
            self._check_member(start)
        if task.one_of:
            self._check_option(start, task)

    def was_broken_off(self, start):
        """Whether the start was part of a try at a group in which another task did not come through."""
        partners = (key for key in self._tries.get(_key(start.task, start), (0, ()))[1] if key[0] != start.task)
        succeeded = {_key(s.task, s) for s in self.world.starts if s.succeeded}
        return any(key not in succeeded or key[:2] in self.watch.lost for key in partners)

    def check_releases(self):
        """A robot whose node is in touch, and knows that a partner's try is over, does not work on."""
        for host in self.world.hosts.values():
            start = host.body.goal and host.body.goal.start
            if start and not start.told_to_stop and self._knows_it_is_broken(host, start):
                since = self._broken_since.setdefault(id(start), self.world.now)
                require(self.world.now - since < RELEASE_TIME, "a robot was not released from a broken group")
            elif start:
                self._broken_since.pop(id(start), None)

    def check_ending(self, ledger, statuses):
        done = {name for name, status in statuses.items() if status.state.name == "DONE"}
        for task in (task for task in self.watch.tasks[ledger.mission_id].values() if task.name in statuses):
            if task.together and task.name in done and ledger.at_rest and not self._moves_a_load(ledger, task):
                names = {member.name for member in self.named(ledger.mission_id, task.together)}
                require(names <= done, "a group was reported done in part")
                wholes = (s for s in self.world.starts if s.task == task.name and s.succeeded)
                require(any(map(self._has_come_through, wholes)), "a group was never done at one go")
                self.seen["tasks of groups done"] += 1
            if statuses[task.name].reason == "passed_over":
                options = self.named(ledger.mission_id, task.one_of)
                require(any(option.name in done for option in options), "an option was passed over for none")

    def _moves_a_load(self, ledger, task):
        tasks = self.watch.tasks[ledger.mission_id].values()
        return task.load or task.delivers or any(other.delivers == task.name for other in tasks)

    def _has_come_through(self, start):
        succeeded = {_key(s.task, s) for s in self.world.starts if s.succeeded}
        return succeeded.issuperset(self._tries[_key(start.task, start)][1])

    def _real_finish(self, mission_id, name):
        tasks = self.named(mission_id, name)
        finishes = [
            min((s.finish for s in self.world.starts if s.task == task.name and s.succeeded), default=math.inf)
            for task in tasks
        ]
        return min(finishes) if tasks[0].one_of else max(finishes)

    def _uses(self, start, resource):
        """A robot that is switched off in mid-task stays where it is, until it runs again or is cleared away."""
        if start.finish is not None or resource not in self.watch.tasks[start.mission_id][start.task].uses:
            return False
        host = self.world.hosts[start.robot]
        if host.body.goal and host.body.goal.start is start:
            return True
        return host.executor is None and start.robot not in self.cleared and not host.body.has_run_since(start)

    def _check_member(self, start):
        key = _key(start.task, start)
        require(key in self._tries, "a task of a group started by itself")
        partners = [s for s in self.world.starts if _key(s.task, s) in self._tries[key][1]]
        if self.world.punctual:
            require(all(abs(s.work_began - start.work_began) < 0.02 for s in partners), "a group began out of step")
        self.seen["groups tried again"] += not partners and any(s.task == start.task for s in self.world.starts)

    def _check_option(self, start, task):
        others = {option.name for option in self.named(start.mission_id, task.one_of)} - {task.name}
        tried = [s for s in self.world.starts if s.task in others]
        may_repeat = self.watch.options[start.mission_id].retry_lost
        known = [s for s in tried if not (may_repeat and (s.task, s.executor) in self.watch.lost)]
        require(all(s.succeeded is False for s in known), "two options of one group were done")
        self.seen["fall-backs on another option"] += bool(known)

    def _knows_it_is_broken(self, host, start):
        task = self.watch.tasks[start.mission_id][start.task]
        context = task.together and host.member and host.member.missions.get(start.mission_id)
        if not (context and host.is_ready and context.replica.agreed) or host.member.journal_error:
            return False
        replica, now = context.replica, self.world.now
        if now < host.stalled_until or replica.is_cut_off(now) or not replica.may_give_orders(now):
            return False
        over = (RecordState.FAILED, RecordState.LOST, RecordState.CANCELLED)
        records = (replica.agreed.records.get(member.name) for member in self.named(start.mission_id, task.together))
        return replica.agreed.running.get(start.robot) == task.name and any(r and r.state in over for r in records)


def _key(task, record):
    """Names one start, by its record or by what the robot did."""
    return task, record.executor, record.ticket
