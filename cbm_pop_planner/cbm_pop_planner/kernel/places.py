"""The tasks by place, and the places in a k-d tree, so that `neighbours` need not look at every task."""

from typing import Any

import cython
from cython.cimports.cbm_pop_planner.kernel.layout import Problem, larger, smaller
from cython.cimports.cbm_pop_planner.kernel.place_layout import LEAF_SIZE, Box, Place, Places
from cython.cimports.libc.math import INFINITY


def index_places(memory: Any, p: Problem) -> Places:
    places = cython.cast("Places*", memory.take(1, cython.sizeof(Places)))
    places.place = cython.cast("Place*", memory.take(p.locations, cython.sizeof(Place)))
    places.task = memory.integers(2 * p.tasks)
    list_tasks(places, p, memory.integers(p.locations))
    places.box = cython.cast("Box*", memory.take(4 * (places.count // LEAF_SIZE + 1), cython.sizeof(Box)))
    split(places, 1, 0, places.count)
    return places


def list_tasks(places: Places, p: Problem, slot: list[int]) -> None:
    """A counting sort by location. A task that carries something is listed at both its ends."""
    for task in range(p.tasks):
        stop = p.stop + task
        slot[stop.entry] += 1
        slot[stop.exit] += stop.exit != stop.entry
        point = places.place[stop.entry].point
        point[0], point[1], point[2] = stop.x, stop.y, stop.z
        point = places.place[stop.exit].point
        point[0], point[1], point[2] = stop.exit_x, stop.exit_y, stop.exit_z
    listed = 0
    for location in range(p.locations):
        if slot[location]:
            place = places.place + places.count
            place[0] = places.place[location]
            place.location, place.first, place.end = location, listed, listed + slot[location]
            slot[location], listed = place.first, place.end
            places.count += 1
    for task in range(p.tasks):
        stop = p.stop + task
        places.task[slot[stop.entry]] = task
        slot[stop.entry] += 1
        if stop.exit != stop.entry:
            places.task[slot[stop.exit]] = task
            slot[stop.exit] += 1


def split(places: Places, index: int, first: int, end: int) -> None:
    """Fit a box around some places, and halve them along its longest side."""
    box, longest = places.box + index, 0
    box.first, box.end = first, end
    for axis in range(3):
        box.low[axis], box.high[axis] = INFINITY, -INFINITY
        for i in range(first, end):
            box.low[axis] = smaller(box.low[axis], places.place[i].point[axis])
            box.high[axis] = larger(box.high[axis], places.place[i].point[axis])
        if box.high[axis] - box.low[axis] > box.high[longest] - box.low[longest]:
            longest = axis
    if end - first > LEAF_SIZE:
        middle = (first + end) // 2
        partition(places.place, first, end - 1, middle, longest)
        split(places, 2 * index, first, middle)
        split(places, 2 * index + 1, middle, end)


def partition(place: Place, first: int, last: int, middle: int, axis: int) -> None:
    """Hoare's selection: afterwards no place before `middle` lies further along the axis than one behind it."""
    while first < last:
        pivot, low, high = place[middle].point[axis], first, last
        while low <= high:
            while place[low].point[axis] < pivot:
                low += 1
            while place[high].point[axis] > pivot:
                high -= 1
            if low <= high:
                swapped = place[low]
                place[low] = place[high]
                place[high] = swapped
                low, high = low + 1, high - 1
        if high < middle:
            first = low
        if middle < low:
            last = high
