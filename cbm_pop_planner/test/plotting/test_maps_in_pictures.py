import math

import numpy as np
import pytest

from cbm_pop_planner import GraphMap, GridMap, Mission, Robot, Task
from cbm_pop_planner.model.reasons import plan_from_routes
from cbm_pop_planner.plotting.picture import _page
from cbm_pop_planner.plotting.visits import tours_of

WALL = np.zeros((6, 9))
WALL[:4, 4], WALL[5, 8] = GridMap.OCCUPIED, GridMap.KEEPOUT
MAPS = {
    "floor": GridMap(WALL, 1.0, origin=(100, 0, 0)),
    "wide": GridMap(WALL, 1.0, origin=(100, 0, 0), radius=0.2),
    "upstairs": GridMap(WALL[::-1], 1.0, origin=(109, 0, math.pi / 2)),
    "lanes": GraphMap([(101, 0), (108, 0)], [(0, 1)]),
}


def planned(*maps):
    robots = [Robot(f"r{k}", position=(101, 0), map=name, time_per_leg=11) for k, name in enumerate(maps)]
    mission = Mission(robots=robots, tasks=[Task("t", position=(108, 0))], maps=MAPS)
    return mission, plan_from_routes(mission, ((0,), *[()] * len(maps[1:])))


def test_waypoints_follow_the_map_at_an_even_pace():
    (tour,) = tours_of(*planned("floor"))
    moving = [(time, *place) for time, place in tour.waypoints()[1:5]]
    assert np.array(moving) == pytest.approx(
        np.array([(0, 101, 0), (10, 104, 4), (12, 105, 4), (22, 108, 0)]), abs=0.02
    )


def test_the_routes_are_drawn_over_their_maps():
    (axes,) = _page(*planned("floor", "wide", "lanes", None), "routes", {}).axes
    assert axes.lines[0].get_xydata() == pytest.approx(np.array([(101, 0), (104, 4), (105, 4), (108, 0)]), abs=0.01)
    assert axes.dataLim.extents.tolist() == [100, 0, 109, 6]
    assert [text.get_text() for text in axes.get_legend().texts][-2:] == ["keep-out", "lanes"]


def test_each_floor_has_a_panel_in_which_its_grid_lies_where_its_origin_says():
    ground, upstairs = _page(*planned("floor", "upstairs", None), "routes", {}).axes
    assert (ground.get_title(), upstairs.get_title()) == ("r0, r2", "r1")
    placing = upstairs.images[0].get_transform() - upstairs.transData
    assert placing.transform((9, 6)) == pytest.approx((103, 9))
