"""A small team for tests of chosen situations."""

import itertools

import endings
from quick_search import RealSearch
from simulated_world import World

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.coalition import events, status
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.messages import Change


class Scene(World):
    """Punctual robots and the real search. Each robot has its name as a skill, and the first one is asked."""

    def __init__(self, robots="abc", *, search=RealSearch, drives_ahead=False, **options):
        robots = [Robot(name, skills=[name]) for name in robots] if isinstance(robots, str) else robots
        super().__init__(robots, punctual=True, drives_ahead=drives_ahead, **options)
        self.search, self.asked, self.mission_id = search, robots[0].name, ""
        self.log, self._last, self._ids = [], {}, itertools.count()
        self.on_write = self._note
        self.run(1.5)

    def send(self, tasks=(), *, robots=(), objective="makespan", **options):
        self.mission_id = f"m{next(self._ids)}"
        mission = Mission(tasks=tasks, robots=robots, objective=objective)
        options = Options(**{"time_limit": 0.2, "execute": True, **options})
        return self.ask(self.asked, self.mission_id, mission=mission, options=options)

    def request(self, **what):
        change = Change(mission_id=self.mission_id, request_id=str(next(self._ids)), **what)
        return self.submit(self.asked, self.mission_id, change=change)

    def change(self, **what):
        request = self.request(**what)
        assert self.run_until(lambda: self.reply_to(request))
        return self.reply_to(request)

    def finish(self, seconds=200):
        assert self.run_until(lambda: self.ledger.at_rest, seconds)

    @property
    def replica(self):
        return self.hosts[self.asked].member.missions[self.mission_id].replica

    @property
    def ledger(self):
        return self.replica.agreed

    @property
    def state(self):
        return status.mission_state(self.replica, self.ledger, self.now)[0].name

    def tasks(self):
        return endings.final_statuses(self.replica, self.now)

    def outcomes(self):
        return {name: task.reason or task.state.name for name, task in self.tasks().items()}

    def robot(self, name):
        statuses = status.robot_statuses(self.ledger, self.hosts[self.asked].member.peers, self.ledger.time)
        return next(robot for robot in statuses if robot.name == name)

    def tries(self, task):
        return [start.robot for start in self.starts if start.task == task]

    def _note(self, _, ledger):
        before = self._last.get(ledger.mission_id)
        if before is None or ledger.version > before.version:
            self.log += [event.text for event in events.between(before, ledger)]
            self._last[ledger.mission_id] = ledger


def chores(count, duration=1.0, prefix="t", **keys):
    return tuple(Task(f"{prefix}{k}", duration=duration, **keys) for k in range(count))
