"""For each task, the nearest ones that could share a route with it. Time windows that do not fit keep tasks apart."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import (
    NEIGHBOURS,
    NONE,
    Problem,
    State,
    below,
    excess,
    larger,
    smaller,
)
from cython.cimports.cbm_pop_planner.kernel.place_layout import LEAF_SIZE, Place, Query, places_of
from cython.cimports.cbm_pop_planner.kernel.travel import leg_of, meters, table_meters
from cython.cimports.libc.math import INFINITY, sqrt

# How much a second counts against one of driving, after Vidal, Crainic, Gendreau and Prins.
WAITING_SHARE = 0.2
LATENESS_SHARE = 1.0


def count_neighbours(s: State, task: int) -> int:
    """How many entries the task has in `s.neighbour`. They are found on first use, so a search starts at once."""
    if s.neighbour_count[task] == NONE:
        s.neighbour_count[task] = find_nearest(s, task, s.neighbour + task * NEIGHBOURS, NEIGHBOURS, False)
        for i in range(s.neighbour_count[task]):
            s.neighbour_gap[task * NEIGHBOURS + i] = s.gaps[i]
    return s.neighbour_count[task]


def find_nearest(s: State, task: int, found: list[int], most: int, only_planned: bool) -> int:
    """List up to `most` tasks, which is no more than NEIGHBOURS, and return their number."""
    p, guide = s.problem, s.problem.task[task].guide
    if guide == NONE:
        return 0
    query = Query(task, guide, found, 0, most, only_planned, INFINITY)
    if p.robot[guide].has_matrix:
        search_tasks(s, address(query))
    elif p.robot[guide].table:
        search_table(s, address(query))
    else:
        search_box(s, address(query), 1)
    return query.count


def search_tasks(s: State, query: Query) -> None:
    """Each task begins with the ones after it, so that ties give them unlike neighbours."""
    p, task = s.problem, query.task
    for step in range(1, p.tasks):
        other = task + step if task + step < p.tasks else task + step - p.tasks
        if is_wanted(s, query, other):
            offer(s, query, other, separation(p, query.guide, task, other))
    s.work += 2 * p.tasks


def search_table(s: State, query: Query) -> None:
    """A table says nothing of where its places lie, so each is looked at."""
    p, places, stop = s.problem, places_of(s.problem), s.problem.stop + query.task
    table = p.robot[query.guide].table
    for i in range(places.count):
        location = places.place[i].location
        least = smaller(table_meters(p, table, stop.exit, location), table_meters(p, table, location, stop.entry))
        if least < query.reach:
            search_place(s, query, places.place + i, least)
    s.work += places.count


def search_box(s: State, query: Query, index: int) -> None:
    p, places = s.problem, places_of(s.problem)
    box = places.box + index
    s.work += 6
    if box.end - box.first <= LEAF_SIZE:
        for i in range(box.first, box.end):
            place = places.place + i
            if place.end - place.first > 1 or is_wanted(s, query, places.task[place.first]):
                search_place(s, query, place, meters_to_box(p, query.task, place.point, place.point))
        return
    near, far = 2 * index, 2 * index + 1
    to_near = meters_to_box(p, query.task, places.box[near].low, places.box[near].high)
    to_far = meters_to_box(p, query.task, places.box[far].low, places.box[far].high)
    if to_far < to_near:
        near, far, to_near, to_far = far, near, to_far, to_near
    if to_near < query.reach:
        search_box(s, query, near)
    if to_far < query.reach:
        search_box(s, query, far)


def meters_to_box(p: Problem, task: int, low: list[float], high: list[float]) -> float:
    """From the nearer of the task's two ends."""
    stop = p.stop + task
    x, y, z = outside(stop.x, low[0], high[0]), outside(stop.y, low[1], high[1]), outside(stop.z, low[2], high[2])
    square = x * x + y * y + z * z
    if stop.exit != stop.entry:
        x, y = outside(stop.exit_x, low[0], high[0]), outside(stop.exit_y, low[1], high[1])
        z = outside(stop.exit_z, low[2], high[2])
        square = smaller(square, x * x + y * y + z * z)
    return sqrt(square)


def outside(value: float, low: float, high: float) -> float:
    return larger(larger(low - value, value - high), 0.0)


def search_place(s: State, query: Query, place: Place, least: float) -> None:
    """A task with two ends counts at the end through which it is nearer. None is nearer than `least`."""
    p, tasks, count = s.problem, places_of(s.problem).task + place.first, place.end - place.first
    for step in range(count):
        if least >= query.reach:
            break
        other = tasks[(query.task + step) % count if count > 1 else 0]
        s.work += 1
        if is_wanted(s, query, other):
            out, back = gap_between(p, query.guide, query.task, other), gap_between(p, query.guide, other, query.task)
            if place.location == (p.stop[other].entry if out <= back else p.stop[other].exit):
                offer(s, query, other, smaller(out, back))
            s.work += 4


def is_wanted(s: State, query: Query, other: int) -> bool:
    if other == query.task or (query.only_planned and s.trial.visit[other].robot < 0):
        return False
    return s.problem.task[query.task].robots & s.problem.task[other].robots != 0


def offer(s: State, query: Query, other: int, gap: float) -> None:
    if gap >= query.reach:
        return
    gaps, found = s.gaps, query.found
    query.count += query.count < query.most
    slot = query.count - 1
    while slot and gaps[slot - 1] > gap:
        gaps[slot], found[slot] = gaps[slot - 1], found[slot - 1]
        slot -= 1
    gaps[slot], found[slot] = gap, other
    if query.count == query.most:
        query.reach = gaps[query.count - 1]


def separation(p: Problem, guide: int, task: int, other: int) -> float:
    return smaller(gap_between(p, guide, task, other), gap_between(p, guide, other, task))


def gap_between(p: Problem, guide: int, first: int, second: int) -> float:
    """The metres from one task to the next, and more for the least waiting or lateness that this order would cause."""
    robot, ahead, behind = p.robot + guide, p.task + first, p.task + second
    if robot.has_matrix:
        leg = leg_of(p, guide, first, second)
        return INFINITY if leg.blocked else leg.time + leg.cost
    length = meters(p, guide, first, second)
    if length == INFINITY or robot.pace == 0 or smaller(ahead.deadline, behind.deadline) == INFINITY:
        return length
    waiting = excess(behind.earliest_start, ahead.deadline + length * robot.pace)
    finish = ahead.earliest_start + ahead.least_duration + length * robot.pace + behind.least_duration
    return length + (WAITING_SHARE * waiting + LATENESS_SHARE * excess(finish, behind.deadline)) / robot.pace


def random_neighbour(s: State, task: int, among: int) -> int:
    """One of the task's nearest few, or any task if it has no place."""
    count = min(count_neighbours(s, task), among)
    return s.neighbour[task * NEIGHBOURS + below(s, count)] if count else below(s, s.problem.tasks)
