"""Where everything stands at one moment. The markers and the GIF both draw this."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from cbm_pop_planner import Robot
from greenhouse_sim.aisles import along
from greenhouse_sim.greenhouse import Greenhouse, start_of
from greenhouse_sim.jobs import ArmJob, DriveOut, Job, Move, day_of
from greenhouse_sim.layout import CLEARANCE, Address, Box, Holder, Point
from greenhouse_sim.moments import Activity, Moment
from greenhouse_sim.zones import APPROACH

TABLE_HEIGHT, DECK_HEIGHT = 0.5, 0.3
PLAIN_PLANT, ARM_COLOR, ZONE_COLOR = "#9fb0a0", "#46505a", "#dde2d8"
_GROUP_COLORS = ("#9b59d0", "#2fae4f", "#e5484d", "#e9b20a", "#19a7ce", "#ee7fb8")  # the first three are the paper's
_UGV_COLORS = ("#2f7ed8", "#f28e2b", "#1aa6a6", "#b5527e", "#7a8b1f", "#5f5fc4", "#9c755f")

Spot = tuple[float, float, float]


def surface_color(furniture: str) -> str:
    return {"buffer": "#d3e3f2", "workspace": "#bccbdb"}.get(furniture, "#f3d5a0")


def pale(color: str) -> str:
    """A UGV's colour, for the floor of the zones that it holds."""
    return "#" + bytes(round(255 - 0.3 * (255 - part)) for part in bytes.fromhex(color[1:])).hex()


class Plant(NamedTuple):
    spot: Spot
    """Of the bottom of its pot."""
    color: str
    tended: bool


class Figure(NamedTuple):
    """A robot. The arm's `position` is that of its base on the rail."""

    name: str
    color: str
    position: Point
    heading: float
    doing: str
    waits_for: str | None


@dataclass
class Scene:
    clock: str
    plants: dict[Address, Plant]
    """Those that move at some time of the day."""
    ugvs: list[Figure] = field(default_factory=list)
    arm: Figure = field(init=False)
    tool: Spot = field(init=False)
    tending: str | None = None
    """The colour of the group that the arm is working on."""
    holders_of_zones: dict[str, Figure] = field(default_factory=dict)
    """The UGV that has each zone that is taken."""

    @property
    def robots(self) -> list[Figure]:
        return [*self.ugvs, self.arm]

    def waits(self) -> list[tuple[Figure, Figure]]:
        """Each waiting robot, with the one that it waits for."""
        named = {robot.name: robot for robot in self.robots}
        return [(robot, named[robot.waits_for]) for robot in self.robots if robot.waits_for in named]


def task_colors(greenhouse: Greenhouse) -> dict[str, str]:
    """For `plot_plan`: each task in its group's colour, and in grey if it clears a plant out of the way."""
    stage = Stage(greenhouse)
    colors: dict[str, str] = {}
    for name, job in stage.jobs.items():
        if isinstance(job, DriveOut):
            colors[name] = PLAIN_PLANT
        elif job.batch is not None:
            colors[name] = stage.group_colors[job.batch.group.name]
        else:
            from_workspace = isinstance(job, Move) and job.source in greenhouse.workspace._holders
            colors[name] = colors[job.after[0]] if from_workspace else PLAIN_PLANT
    return colors


class Stage:
    """One day in a greenhouse, ready to be drawn."""

    def __init__(self, greenhouse: Greenhouse) -> None:
        self.greenhouse = greenhouse
        self.day = day_of(greenhouse)
        self.jobs = self.day.jobs
        self.group_colors = {
            group.name: _GROUP_COLORS[index % len(_GROUP_COLORS)] for index, group in enumerate(greenhouse.groups)
        }
        self._moves = [job for job in self.jobs.values() if isinstance(job, Move)]

    @property
    def floor(self) -> Box:
        gates = [gate for move in self._moves for gate in (move.trip.entry, move.trip.exit)]
        stops = [Box.around(stop, 0, 0) for stop in (*map(start_of, self.greenhouse._ugvs), *gates)]
        return Box.round_all([*self.greenhouse._furniture.values(), *stops]).grown(0.8, 0.8)

    @property
    def zones(self) -> dict[str, list[Box]]:
        """The floor of each."""
        return {
            name: [box.grown(-CLEARANCE, -CLEARANCE) for box in boxes] for name, boxes in self.greenhouse._zones.items()
        }

    @property
    def holders(self) -> list[Holder]:
        return [*self.greenhouse._homes.values(), *self.greenhouse.buffer._holders, *self.greenhouse.workspace._holders]

    @property
    def still_plants(self) -> list[Plant]:
        moving = {move.plant for move in self._moves}
        homes = self.greenhouse._homes.items()
        return [Plant(_on(home), PLAIN_PLANT, False) for plant, home in homes if plant not in moving]

    def scene(self, moment: Moment) -> Scene:
        minutes, seconds = divmod(int(moment.time), 60)
        done = sum(name in moment.done for name in self.jobs)
        scene = Scene(f"{minutes}:{seconds:02} | {done} of {len(self.jobs)} tasks done", self._plants(moment))
        for index, ugv in enumerate(self.greenhouse._ugvs):
            activity = moment.activities[ugv.name]
            pose = self._place_ugv(scene, ugv, activity)
            color = _UGV_COLORS[index % len(_UGV_COLORS)]
            scene.ugvs.append(Figure(ugv.name, color, *pose, *self._describe(moment, activity)))
            scene.holders_of_zones |= dict.fromkeys(self._zones_held(activity), scene.ugvs[-1])
        self._place_arm(scene, moment)
        return scene

    def _plants(self, moment: Moment) -> dict[Address, Plant]:
        """Each on the holder where it was last set down. One in two groups shows the group that has it next."""
        holders = {move.plant: self.greenhouse._homes[move.plant] for move in self._moves}
        holders |= {move.plant: move.target for move in self._moves if move.name in moment.done}
        plants = {plant: Plant(_on(holder), PLAIN_PLANT, False) for plant, holder in holders.items()}
        for job in (job for job in self.jobs.values() if isinstance(job, ArmJob) and job.stage == "perform"):
            for plant in job.batch.plants:
                if plants[plant].color == PLAIN_PLANT or plants[plant].tended:
                    color = self.group_colors[job.batch.group.name]
                    plants[plant] = Plant(plants[plant].spot, color, job.name in moment.done)
        return plants

    def _place_ugv(self, scene: Scene, ugv: Robot, activity: Activity) -> tuple[Point, float]:
        assert activity.origin
        job = self.jobs.get(activity.task or "")
        if job is None or isinstance(job, ArmJob):
            return activity.origin, math.pi / 2
        if activity.worked is not None:
            elapsed = activity.worked * job.trip.seconds(ugv.speed)
            position, heading = job.trip.pose(elapsed, ugv.speed)
            if isinstance(job, Move):
                spot = _carried(job, position, [elapsed - arrival for arrival in job.trip.arrivals(ugv.speed)])
                scene.plants[job.plant] = scene.plants[job.plant]._replace(spot=spot)
            return position, heading
        if activity.driven is not None and self.day.open_floor.distance(activity.origin, job.trip.entry) < math.inf:
            return along(self.day.open_floor.path(activity.origin, job.trip.entry), activity.driven * ugv.speed)
        return activity.origin, math.pi / 2

    def _zones_held(self, activity: Activity) -> tuple[str, ...]:
        return () if activity.worked is None else _zones_of(self.jobs.get(activity.task or ""))

    def _place_arm(self, scene: Scene, moment: Moment) -> None:
        """It slides to each plant of the batch in turn and circles it with the tool; otherwise it is folded."""
        name = self.greenhouse._arm.name
        activity = moment.activities[name]
        job = self.jobs.get(activity.task or "")
        x, y = self.greenhouse.workspace._rail
        scene.tool = (x, y + 0.1, TABLE_HEIGHT + 0.55)
        if isinstance(job, ArmJob) and job.stage == "perform" and activity.worked is not None:
            spots = sorted(scene.plants[plant].spot for plant in job.batch.plants)
            x, plant_y, _ = spots[min(int(activity.worked * len(spots)), len(spots) - 1)]
            turn = 2 * math.tau * activity.worked * len(spots)
            scene.tool = (x + 0.13 * math.cos(turn), plant_y + 0.13 * math.sin(turn), TABLE_HEIGHT + 0.62)
            scene.tending = self.group_colors[job.batch.group.name]
        scene.arm = Figure(name, ARM_COLOR, (x, y), math.pi / 2, *self._describe(moment, activity))

    def _describe(self, moment: Moment, activity: Activity) -> tuple[str, str | None]:
        """What a robot is doing, in words, and whom it waits for."""
        job = self.jobs.get(activity.task or "")
        if activity.trouble or job is None:
            return activity.trouble or activity.task or "idle", None
        if activity.worked is not None:
            if isinstance(job, ArmJob) and job.stage == "perform":
                return f"{job.name} ({job.batch.group.procedure})", None
            return job.name, None
        if activity.driven is not None:
            return f"heads for {job.name}", None
        awaited = next((name for name in job.after if name not in moment.done and name in moment.owners), None)
        if awaited is not None:
            return f"waits for {moment.owners[awaited]} to finish {awaited}", moment.owners[awaited]
        for robot, other in moment.activities.items():
            for zone in (zone for zone in self._zones_held(other) if zone in _zones_of(job)):
                return f"waits for {robot} to free {'the ' * (zone == APPROACH)}{zone}", robot
        return f"next: {job.name}", None


def _zones_of(job: Job | None) -> tuple[str, ...]:
    return () if job is None or isinstance(job, ArmJob) else job.trip.zones


def _carried(move: Move, ugv: Point, since_arrivals: list[float]) -> Spot:
    """Where the plant is, given the seconds since the UGV got to each of the two docks."""
    (lifting, lowering), pause, deck = since_arrivals, move.trip.pause, (*ugv, DECK_HEIGHT)
    if lifting <= 0 or lowering >= pause:
        return _on(move.source if lifting <= 0 else move.target)
    if lifting < pause:
        return _lifted(_on(move.source), deck, lifting / pause)
    return _lifted(_on(move.target), deck, 1 - lowering / pause) if lowering > 0 else deck


def _on(holder: Holder) -> Spot:
    return (*holder.position, TABLE_HEIGHT)


def _lifted(holder: Spot, deck: Spot, share: float) -> Spot:
    x, y, z = (a + share * (b - a) for a, b in zip(holder, deck))
    return x, y, z + 0.25 * math.sin(math.pi * share)
