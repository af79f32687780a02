"""Random teams and tasks for the fault runs. Each run uses a few of the keys, so that they meet in every mix."""

from dataclasses import replace

from cbm_pop_planner import Charger, GraphMap, GridMap, Mission, Robot, TableMap, Task
from cbm_pop_planner.model.positions import Pose
from cbm_pop_planner.model.site import Site

FEATURES = ("windows", "batteries", "matrices", "homes", "carrying", "shifts", "per robot", "places", "maps")
TEAMWORK = ("groups", "options", "gaps", "resources")
SHIFT_WORK = ("loads", "urgency")
RESOURCES = {"lift": 1, "bench": 2}
_SPOTS = [(0.1, 0.1), (0.7, 0.1), (1.3, 0.1), (1.3, 0.7), (0.7, 0.7), (0.1, 0.7), (0.7, 0.4)]
PLACES = {f"p{k}": Pose(spot, place=f"p{k}", yaw=k / 2) for k, spot in enumerate(_SPOTS)}
_WALL = [[int(row == 1 and 2 <= column <= 4) for column in range(7)] for row in range(4)]
MAPS = {
    "grid": GridMap(_WALL, 0.2),
    "ring": GraphMap(_SPOTS[:6], [(k, (k + 1) % 6) for k in range(6)]),
    "table": TableMap(
        list(PLACES),
        [[None if (a, b) == (2, 5) else 0.2 + (3 * a + 5 * b) % 7 / 5 for b in range(7)] for a in range(7)],
    ),
}


class Generator:
    def __init__(self, rng, features):
        self.rng, self.features = rng, features
        self._named = bool({"places", "maps"} & features)
        self.site = Site(places=PLACES, maps=MAPS if "maps" in features else {}) if self._named else Site()
        if "resources" in features:
            self.site = replace(self.site, resources=RESOURCES)
        if "chargers" in features:
            count = 1 if "one plug" in features else rng.choice([1, 2, 3])
            self.site = replace(self.site, chargers=[self._charger(k) for k in range(count)])
        self.listed = "matrices" in features or rng.random() < 0.5
        self.robots = [self._robot(k) for k in range(rng.choice([2, 3, 3, 3, 4, 5]))]
        if "chargers" in features:
            self.robots = list(map(self._with_small_battery, self.robots))

    def mission(self, name, tasks):
        if not self.listed:
            return Mission(name=name, tasks=tasks)
        robots = [self._with_matrix(robot, len(tasks)) if self.has_matrix(robot) else robot for robot in self.robots]
        site = {key: getattr(self.site, key) for key in ("places", "maps", "resources", "chargers")}
        return Mission(name=name, robots=robots, tasks=tasks, **site)

    def has_matrix(self, robot):
        return "matrices" in self.features and robot.name in ("r0", "r2")

    def job(self, name, earlier, time=0.0):
        """A task or a group with that name, and perhaps a pickup for it. They may wait for the `earlier` tasks."""
        tasks = self._task_or_group(name, earlier, time)
        if self._uses("loads"):
            tasks = self._with_load(name, tasks, earlier, time)
        return tuple(self._with_urgency(task, time) if self._uses("urgency") else task for task in tasks)

    def _with_load(self, name, tasks, earlier, time):
        """The first task takes it on board for good, or gets it delivered, as may all the options beside it."""
        rng, load = self.rng, self.rng.choice([0, 1, 2, 2, 3, 3])
        if rng.random() < 0.35:
            return replace(tasks[0], load=load), *tasks[1:]
        pickup = replace(self.task(f"{name}.pickup", self._awaitable(earlier), time), load=load)
        takers = [tasks[0], *(task for task in tasks[1:] if task.one_of and rng.random() < 0.8)]
        return pickup, *(replace(task, delivers=pickup.name) if task in takers else task for task in tasks)

    def _with_urgency(self, task, time):
        rng = self.rng
        return replace(task, priority=rng.choice([0, 1, 5]), due=rng.choice([None, time + rng.uniform(0, 3)]))

    def _task_or_group(self, name, earlier, time):
        key = "together" if self._uses("groups") else "one_of" if self._uses("options") else None
        if key is None:
            return (self._with_teamwork(self.task(name, self._awaitable(earlier), time), RESOURCES),)
        tasks, free = [], dict(RESOURCES)
        for k in range(self.rng.choice([2, 2, 2, 3])):
            task = replace(self.task(f"{name}.{k}", self._awaitable(earlier), time), **{key: name})
            tasks.append(self._with_teamwork(task, [resource for resource in free if free[resource]]))
            for resource in tasks[-1].uses if key == "together" else ():
                free[resource] -= 1
        return tuple(tasks)

    def _awaitable(self, earlier):
        def name(task):
            return task.one_of or (task.together if task.together and self.rng.random() < 0.7 else task.name)

        return list(dict.fromkeys(map(name, earlier)))

    def _with_teamwork(self, task, resources):
        after = {name: self.rng.choice([0.3, 1.5, 5.0]) * self._uses("gaps") for name in task.after}
        uses = [resource for resource in resources if self._uses("resources")]
        return replace(task, after=after if "gaps" in self.features else task.after, uses=uses)

    def task(self, name, earlier, time=0.0):
        """Its window lies after that mission time."""
        rng, duration = self.rng, self.rng.uniform(0.1, 0.8)
        opens = time + rng.uniform(0, 3) if self._uses("windows") else None
        able = rng.sample(self.robots, 2)
        return Task(
            name,
            position=self._position(),
            end_position=self._position() if self._uses("carrying") else None,
            duration={robot.name: duration + k / 4 for k, robot in enumerate(able)}
            if self._uses("per robot")
            else duration,
            energy=rng.uniform(0, 3) * bool({"batteries", "chargers"} & self.features),
            requires=["rare"] * (rng.random() < 0.1),
            after=[other for other in earlier if rng.random() < 0.25],
            earliest_start=opens,
            deadline=(opens or time) + rng.uniform(1, 6) if self._uses("windows") else None,
            parameters={"sku": name} if self._uses("places") else {},
        )

    def _uses(self, feature):
        return feature in self.features and self.rng.random() < 0.5

    def _position(self):
        return self.rng.choice(list(PLACES)) if self._named else (self.rng.random(), self.rng.random())

    def _robot(self, number):
        rng = self.rng
        position = PLACES[self._position()] if self._named else (0, number / 2)
        return Robot(
            f"r{number}",
            position=position,
            end_position=position if self._uses("homes") else None,
            speed=rng.choice([3, 8]),
            skills=["rare"] * (number == 1),
            capacity=rng.uniform(3, 9) if "batteries" in self.features else None,
            energy_per_meter=0.3 * self._uses("batteries"),
            available_at=rng.uniform(0, 2) * self._uses("shifts"),
            deadline=rng.uniform(5, 15) if self._uses("shifts") else None,
            map=rng.choice([*MAPS, None]) if "maps" in self.features else None,
            payload=rng.choice([3, 3, 3, 4, None]) if "loads" in self.features else None,
            time_per_leg=0.1 * self._uses("maps"),
        )

    def _charger(self, number):
        rng, position = self.rng, self._position()
        return Charger(
            f"c{number}",
            position=PLACES[position] if self._named else position,
            rate=rng.uniform(2, 8),
            slots=1 if "one plug" in self.features else rng.choice([1, 2]),
            requires=["rare"] * (number == 2),
        )

    def _with_small_battery(self, robot):
        """It lasts for two or three tasks. Some begin below their reserve."""
        rng, capacity = self.rng, self.rng.uniform(4.5, 7)
        battery = rng.choice([None, rng.uniform(0.3, capacity), rng.uniform(0.3, 3)])
        if "one plug" in self.features:
            battery = rng.uniform(1, 2)
        reserve, per_meter = rng.choice([0.0, 0.5, 1.0]), rng.choice([0.0, 0.2, 0.4])
        return replace(robot, capacity=capacity, battery=battery, reserve=reserve, energy_per_meter=per_meter)

    def _with_matrix(self, robot, count):
        entry = lambda: None if self.rng.random() < 0.1 else self.rng.uniform(0, 0.6)  # noqa: E731
        return (
            replace(robot, setup_time=[[entry() for _ in range(count)] for _ in range(count + 1)]) if count else robot
        )
