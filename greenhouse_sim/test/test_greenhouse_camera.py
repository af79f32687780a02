import math

import numpy as np
import pytest

from greenhouse_sim import DEFAULT_GREENHOUSE, read_greenhouse
from greenhouse_sim.ros.camera import board_spot, camera_for
from greenhouse_sim.scene import Stage


@pytest.mark.parametrize("name", ["specularia.yaml", "nursery.yaml"])
def test_the_floor_and_the_board_fill_the_window(name):
    greenhouse = read_greenhouse(DEFAULT_GREENHOUSE.with_name(name))
    camera, floor = camera_for(greenhouse), Stage(greenhouse).floor
    yaw, pitch = camera["Yaw"], camera["Pitch"]
    back = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), math.sin(pitch)])
    right = np.array([-math.sin(yaw), math.cos(yaw), 0])
    eye = np.array([camera["Focal Point"][axis] for axis in "XYZ"]) + camera["Distance"] * back
    corners = [(x, y, 0) for x in (floor.left, floor.right) for y in (floor.bottom, floor.top)]
    rays = np.array([*corners, board_spot(floor, len(greenhouse.robots) + 0.7)]) - eye
    half_height = -(rays @ back) * math.tan(math.radians(45 / 2))
    shares = np.abs([rays @ np.cross(back, right) / half_height, rays @ right / (1.6 * half_height)])
    assert 0.85 < shares.max() < 1
