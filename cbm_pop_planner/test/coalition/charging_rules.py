"""What must hold of batteries and chargers in a fault run: the rules in docs/batteries.md."""

import math

from broken import require

from cbm_pop_planner.model import effort

_ROUNDING = 1e-3


class ChargingWatch:
    """The part of a Watch that knows chargers. It goes by the robots' real batteries, and by where they really are."""

    def __init__(self, watch):
        self.watch, self.world, self.seen = watch, watch.world, watch.seen
        self.chargers = {charger.name: charger for charger in self.world.site.chargers}
        self.world.on_docking = self.check_docking
        self.put_back = set()
        """The chargers of which an operator has said that no lost robot stands in them."""
        self._lost = set()

    def note_write(self, ledger):
        self._lost |= {(name, record.charger) for name, record in ledger.plugged.items() if record.lost}

    def check_step(self, before, ledger):
        """Between two agreed versions."""
        out = {name for name, record in ledger.chargers.items() if record.out}
        for name, record in ledger.plugged.items():
            require(record.charger not in out or record.stop, "a robot was left on a charger that is out")
            require(name not in ledger.running, "a robot had a task and a stop in its hands")
            old = before.plugged.get(name)
            self.seen["robots told to leave a plug"] += bool(record.stop and old and not old.stop)
            self.seen["stops that no plan asked for"] += old is None and not record.needed

    def check_docking(self, docking):
        require(docking.charger in self.chargers, "a robot got a charging goal for a charger that there is not")
        charger, robot = self.chargers[docking.charger], self.world.hosts[docking.robot].robot
        require(robot.can_use(charger), "a robot was sent to a charger that it cannot use")
        require(0 < docking.target <= robot.capacity + _ROUNDING, "a target level is beyond the battery")
        self.watch.check_may_begin(docking)
        others = (d for d in self.world.dockings if (d.mission_id, d.charger) == (docking.mission_id, charger.name))
        require(sum(map(self._holds_a_plug, others)) < charger.slots, "a charger had more robots than plugs")
        self.seen["stops begun"] += 1

    def check_start(self, start):
        """A task leaves its robot enough to get to a charger or home, with its reserve, once the drain is known."""
        body = self.world.hosts[start.robot].body
        if not self._is_battery_known(start):
            return
        robot, task = body.robot, self.watch.newest[start.mission_id].spec.source._task_index.get(start.task)
        left = body.battery - body.drain * start.energy - robot.reserve
        require(left >= -_ROUNDING, "a task took a robot below its reserve")
        self.seen["tasks on a drain that was learned"] += body.drain != 1
        if task is not None and not self.watch.is_faulty:
            end = effort.exit_position(self.watch.newest[start.mission_id].task(start.task))
            home = math.inf if robot.end_position is None else body.travel.drive(end, robot.end_position).energy
            way = min(body.travel.rescue(end, list(self.chargers.values())), home)
            if way == math.inf and any(self.watch.newest[start.mission_id].steps_ahead(start.robot)):
                return  # a table may lack the direct way, and have one through the robot's next tasks
            require(left >= body.drain * way - _ROUNDING, "a task left a robot out of reach of a charger")

    def _is_battery_known(self, start):
        """Whether the team has been told all that it needs. A try that is lost takes what nobody has measured."""
        body, ledger = self.world.hosts[start.robot].body, self.watch.newest.get(start.mission_id)
        if ledger is None or body.restarted or len(self.watch.options) > 1:
            return False
        earlier = [s for s in self.world.starts if s.robot == start.robot]
        has_learned = len(earlier) > 1 and abs(ledger.drain(start.robot) - body.drain) < 1e-6
        return body.drain == 1 or has_learned

    def _holds_a_plug(self, docking):
        """A robot that is switched off on a plug stays there, until it runs again or is cleared away."""
        is_cleared = docking.charger in self.put_back or docking.robot in self.watch.teamwork.cleared
        if docking.finish is not None or (is_cleared and (docking.robot, docking.charger) in self._lost):
            return False
        host = self.world.hosts[docking.robot]
        is_charging = host.body.goal is not None and host.body.goal.docking is docking
        return is_charging or (host.executor is None and not host.body.has_run_since(docking))
