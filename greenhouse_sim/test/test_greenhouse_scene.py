import math
from itertools import pairwise

import pytest
from greenhouse_plans import NURSERY, PAPER, any_plan, scene_at, step_of, with_groups
from PIL import Image

from greenhouse_sim import build_mission, film_plan, task_colors
from greenhouse_sim.aisles import aisle_map
from greenhouse_sim.layout import CLEARANCE, Box
from greenhouse_sim.scene import Stage


def test_the_way_round_a_table_is_the_shortest():
    table, targets = Box(-1 + CLEARANCE, -4 + CLEARANCE, 1 - CLEARANCE, 4 - CLEARANCE), [(4, 0), (-4, 3), (0, 0)]
    aisles = aisle_map([table], [(-4, 0)], targets)
    assert [x for x, _ in aisles.path((-4, 0), (4, 0))] == [-4, -1, 1, 4]
    assert aisles.distances([(-4, 0)], targets).tolist() == [[pytest.approx(12), 3, math.inf]]


@pytest.mark.parametrize("greenhouse", [PAPER, NURSERY], ids=["paper", "nursery"])
def test_ugvs_keep_to_the_aisles_and_to_their_speed(greenhouse):
    stage, plan, tick = Stage(greenhouse), any_plan(build_mission(greenhouse)), 0.5
    scenes = [scene_at(stage, plan, tick * frame) for frame in range(int(plan.makespan / tick) + 2)]
    forbidden = [box.grown(CLEARANCE - 0.01, CLEARANCE - 0.01) for box in greenhouse._furniture.values()]
    for before, after in pairwise(scenes):
        for robot, was, now in zip(greenhouse.robots, before.ugvs, after.ugvs):
            assert math.dist(was.position, now.position) <= robot.speed * tick + 1e-6
            assert not any(box.overlaps(Box.around(now.position, 1e-3, 1e-3)) for box in forbidden)
        assert all(math.dist(before.plants[at].spot, plant.spot) < 0.6 for at, plant in after.plants.items())
    places = {holder.position for holder in greenhouse.buffer._holders}
    assert len({plant.spot[:2] for plant in scenes[-1].plants.values()} & places) == len(scenes[-1].plants)


def test_a_scene_shows_who_carries_works_and_waits():
    day = with_groups(A=[(1, 0, 1)])
    stage, plan = Stage(day), any_plan(build_mission(day))
    delivery, perform = step_of(plan, "to_workspace(1,0,1)"), step_of(plan, "A_perform")

    scene = scene_at(stage, plan, delivery.start + 0.65 * (delivery.finish - delivery.start))
    carrier = next(ugv for ugv in scene.ugvs if ugv.doing == delivery.task)
    assert scene.plants[1, 0, 1].spot[:2] == carrier.position
    assert (scene.arm, carrier) in scene.waits()
    assert scene.holders_of_zones == {"aisle 1": carrier, "approach": carrier}

    scene = scene_at(stage, plan, perform.start + 1)
    assert scene.tending == scene.plants[1, 0, 1].color == stage.group_colors["A"]
    assert math.dist(scene.tool[:2], scene.plants[1, 0, 1].spot[:2]) < 0.2
    assert not scene.plants[1, 0, 1].tended
    assert scene_at(stage, plan, perform.finish).plants[1, 0, 1].tended


def test_the_film_has_a_different_picture_for_each_moment(tmp_path):
    film_plan(PAPER, any_plan(build_mission(PAPER)), tmp_path / "day.gif", frames=5)
    with Image.open(tmp_path / "day.gif") as gif:
        assert (gif.format, gif.n_frames) == ("GIF", 5)


def test_a_task_has_its_groups_color_unless_it_only_clears_the_way():
    colors = task_colors(PAPER)
    assert colors["B_ready"] == colors["to_workspace(1,1,0)"] == colors["to_buffer(1,1,0)"]
    assert len({colors["A_ready"], colors["B_ready"], colors["C_ready"], colors["to_buffer(1,1,1)"]}) == 4
