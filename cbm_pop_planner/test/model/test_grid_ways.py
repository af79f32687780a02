"""Shortest ways on a grid, against a slow search over every grid point that shares no code with them."""

import math
import pickle
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import ndimage
from scipy.sparse.csgraph import shortest_path

from cbm_pop_planner import GridMap, InputError
from cbm_pop_planner.model.maps import cache, limits, map_from_bytes
from cbm_pop_planner.model.maps.free_space import FreeSpace


def drawn(*rows, resolution=1.0, **options):
    """A map from a picture, whose last row is at y = 0."""
    return GridMap([[".#?k".index(cell) for cell in row] for row in reversed(rows)], resolution, **options)


def rubble(seed, size=14):
    rng = np.random.default_rng(seed)
    return ndimage.gaussian_filter(rng.normal(size=(size, size)), rng.choice([0.1, 0.7, 1.5])) > 0.08 * rng.random()


def enters(blocked, a, b, inset):
    """Whether the line enters a blocked cell that is shrunk by `inset` on every side."""
    cells, step = np.argwhere(blocked)[:, ::-1], np.where(np.subtract(b, a) == 0, 1e-30, np.subtract(b, a))
    near, far = (cells + inset - a) / step, (cells + 1 - inset - a) / step
    return (np.minimum(near, far).max(axis=1).clip(min=0) < np.maximum(near, far).min(axis=1).clip(max=1)).any()


def slow_distances(blocked, points):
    walls, nodes = np.pad(blocked, 1, constant_values=True), list(points)
    for y, x in np.ndindex(walls.shape[0] - 1, walls.shape[1] - 1):
        if (around := walls[y : y + 2, x : x + 2]).sum() == 1:
            nodes.append((x, y) - 1e-6 * (2 * np.argwhere(around)[0, ::-1] - 1))
    sight = np.zeros((len(nodes),) * 2)
    for (i, a), (j, b) in combinations(enumerate(nodes), 2):
        sight[i, j] = 0 if enters(blocked, a, b, -1e-9) else math.dist(a, b)
    return shortest_path(sight, directed=False)[: len(points), : len(points)]


def free_points(blocked, count, seed):
    rng, free = np.random.default_rng(seed), np.argwhere(~blocked)[:, ::-1]
    return [tuple(point) for point in (free[rng.choice(len(free), count)] + rng.uniform(0.01, 0.99, (count, 2)))]


@pytest.mark.parametrize("seed", range(12))
def test_ways_are_the_shortest_and_keep_off_blocked_cells(seed):
    blocked = rubble(seed)
    points = free_points(blocked, 12, seed)
    exact = slow_distances(blocked, points)
    assert GridMap(blocked, 1.0).distances(points, points) == pytest.approx(exact, abs=1e-3)
    # Cells this small are not split, so a point in a notch is measured from up to one cell away.
    fine, meters = GridMap(blocked, 0.1), [(x / 10, y / 10) for x, y in points]
    assert fine.distances(meters, meters) == pytest.approx(exact / 10, abs=0.2)
    for a, b in combinations(meters[:6], 2):
        if fine.distance(a, b) < math.inf:
            path = np.array(GridMap(blocked, 1.0).path(tuple(np.multiply(a, 10)), tuple(np.multiply(b, 10))))
            assert not any(enters(blocked, *leg, 1e-3) for leg in pairwise(path))
            assert sum(map(math.dist, path, path[1:])) == pytest.approx(exact[meters.index(a), meters.index(b)], 1e-3)


def test_a_disc_goes_round_a_corner_on_an_arc():
    cells = np.zeros((200, 200))
    cells[:100, 90:110] = GridMap.OCCUPIED
    radius, to_corner = 0.5, math.hypot(2.5, 3)
    turn = math.atan2(3, 2.5) + math.asin(radius / to_corner)
    exact = 2 * (math.sqrt(to_corner**2 - radius**2) + radius * turn) + 1
    assert GridMap(cells, 0.05, radius=radius).distance((2, 2), (8, 2)) == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("radius", [0, 0.4, 0.5, 0.75, 1.5, 2.2, 3, 30])
def test_the_margin_is_measured_from_a_cells_edge_and_from_the_maps(radius):
    obstacles = np.random.default_rng(1).random((24, 20)) < 0.02
    walls = np.argwhere(np.pad(obstacles, 1, constant_values=True)) - 1
    gaps = (abs(np.moveaxis(np.indices(obstacles.shape), 0, 2)[:, :, None] - walls) - 0.5).clip(min=0)
    clearance = np.linalg.norm(gaps, axis=3).min(axis=2)
    assert (FreeSpace.for_disc(obstacles, radius).blocked == (obstacles | (clearance < radius))).all()


def test_a_door_lets_only_a_robot_through_that_fits():
    rows = ["..#..", ".....", "..#.."]
    assert drawn(*rows, radius=0.4).distance((1, 1.5), (4, 1.5)) == pytest.approx(3, abs=0.01)
    assert drawn(*rows, radius=0.55).distance((1, 1.5), (4, 1.5)) == math.inf


def test_no_way_leads_between_cells_that_touch_at_a_corner_or_through_closed_ones():
    assert drawn("#.", ".#", resolution=0.1).distance((0.05, 0.05), (0.15, 0.15)) == math.inf
    assert drawn(".#", "#.", resolution=0.1).distance((0.05, 0.15), (0.15, 0.05)) == math.inf
    assert drawn(".?.", ".k.").distance((0.5, 1), (2.5, 1)) == math.inf


def test_the_origin_shifts_and_turns_the_grid():
    turned = drawn("...", ".#.", origin=(10, 20, math.pi / 2))
    path = turned.path((9.5, 20.5), (9.5, 22.5))
    assert np.array(path) == pytest.approx(np.array([(9.5, 20.5), (9, 21), (9, 22), (9.5, 22.5)]), abs=1e-4)
    assert turned.obstacle((10.5, 20.5)) == "is off the map"


def test_a_position_in_a_margin_is_moved_to_its_own_side_of_the_wall():
    cells = np.zeros((60, 100))
    cells[10:, 50] = cells[:, 42] = GridMap.OCCUPIED
    grid = GridMap(cells, 0.05, radius=0.3)
    assert grid.goal((2.6, 2.01, 1.0)) == pytest.approx((2.875, 2.025, 1.0))
    assert grid.distance((2.6, 2.01), (4, 2.025)) == pytest.approx(1.125, abs=1e-3)
    assert grid.goal((4, 2)) == (4, 2)
    between_walls = (2.3, 2)
    assert grid.obstacle(between_walls) == "is too close to obstacles, with no room for the robot within 0.8 m"
    assert grid.distance(between_walls, (4, 2)) == math.inf


def test_a_position_on_a_hollow_shelf_is_moved_to_the_aisle():
    cells = np.zeros((200, 200))
    cells[80:100, 80:100] = GridMap.OCCUPIED
    cells[83:97, 83:97] = GridMap.FREE
    assert GridMap(cells, 0.05, radius=0.2).goal((4.14, 4.51)) == pytest.approx((3.775, 4.525))


def test_distances_do_not_depend_on_what_was_asked_before(monkeypatch):
    blocked = rubble(2, size=40)
    points = [(x / 10, y / 10) for x, y in free_points(blocked, 40, 0)]
    digest, at_once = GridMap(blocked, 0.1).digest, GridMap(blocked, 0.1).distances(points, points)
    assert (at_once == at_once.T).all() and np.isfinite(at_once).mean() > 0.2
    monkeypatch.setattr(cache, "KEPT_POSITIONS", 12)
    monkeypatch.setattr(cache, "SPARE_POSITIONS", 4)
    cache._shared_cache.cache_clear()
    assert not cache._in_use.get(digest)
    forgetful, rng = GridMap(blocked, 0.1), np.random.default_rng(0)
    for rows, columns in rng.integers(40, size=(25, 2, 4)):
        origins, targets = [points[k] for k in rows], [points[k] for k in columns]
        forgetful.prepare(origins, targets)
        assert (forgetful.distances(origins, targets) == at_once[np.ix_(rows, columns)]).all()
    assert len(forgetful._cache._meters) <= 12


def test_an_equal_map_searches_only_from_a_new_position(monkeypatch):
    first = drawn("....", ".##.", "....")
    points = [(0.5, 0.5), (3.5, 2.5), (0.5, 1.5)]
    first.distances(points, points)
    sources, measure = set(), first._cache.finder.measure
    monkeypatch.setattr(first._cache.finder, "measure", lambda *given: sources.update(given[1]) or measure(*given))
    for other in range(cache.KEPT_MAPS):
        drawn(".", radius=other)
    for again in (map_from_bytes(first.to_bytes()), pickle.loads(pickle.dumps(first))):
        assert again == first
        again.distances(*[[(3.5, 1.5), *points]] * 2)
    assert len(sources) == 1


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ([[0, 0], [0]], {}, "cells: must be rows of numbers"),
        ([[0, 100]], {}, "cells: each must be FREE"),
        ([[0, math.nan]], {}, "cells: each must be FREE"),
        ([[]], {}, "it has 0 by 1 cells"),
        ([[0]], {"radius": 30}, "radius: must be from 0 to 10 m, not 30"),
        ([[0]], {"origin": (0,)}, "origin: must be"),
    ],
)
def test_a_bad_grid_is_refused(cells, options, message):
    with pytest.raises(InputError, match=message):
        GridMap(cells, 1, **options)


def test_a_grid_with_too_many_corners_is_refused_when_it_is_made(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CORNERS", 7)
    with pytest.raises(InputError, match="8 corners, more than the limit of 7; give the robot's radius"):
        drawn(".....", ".#.#.", ".....")
