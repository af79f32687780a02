"""Where RViz's camera stands to see a whole greenhouse, and the board that faces it."""

from __future__ import annotations

import math

import numpy as np

from greenhouse_sim.greenhouse import Greenhouse
from greenhouse_sim.layout import Box
from greenhouse_sim.scene import Spot, Stage

CAMERA_PITCH, WALL_HEIGHT = 0.85, 0.9
_YAW = 1.5 * math.pi  # from the side that has no wall
_HALF_HEIGHT, _HALF_WIDTH = 0.4, 0.62  # of the picture, over the distance: Ogre's 45 degrees, less a margin
_BACK = np.array([0.0, -math.cos(CAMERA_PITCH), math.sin(CAMERA_PITCH)])
_UP = np.array([0.0, math.sin(CAMERA_PITCH), math.cos(CAMERA_PITCH)])


def board_line(floor: Box) -> float:
    """The height of the board's letters."""
    return max(floor.size[0] / 36, floor.size[1] / 26)


def board_spot(floor: Box, row: float) -> Spot:
    """The board leans back over the far wall, square to the camera, so that its rows keep apart."""
    x, y, z = (floor.centre[0], floor.top, WALL_HEIGHT) + 1.2 * board_line(floor) * (row + 0.8) * _UP
    return x, y, z


def camera_for(greenhouse: Greenhouse) -> dict[str, object]:
    """The keys of RViz's orbit view that bring the floor, the walls and the board as close as they fit."""
    floor = Stage(greenhouse).floor
    walls = [(x, y, z) for x in (floor.left, floor.right) for y in (floor.bottom, floor.top) for z in (0, WALL_HEIGHT)]
    points = np.array([*walls, board_spot(floor, len(greenhouse.robots) + 1)]) - (*floor.centre, 0.0)
    across, up, back = np.abs(points[:, 0]), points @ _UP, points @ _BACK
    # A camera at height h and distance d sees a point if |up - h| <= _HALF_HEIGHT * (d - back).
    highest, lowest = (up + _HALF_HEIGHT * back).max(), (up - _HALF_HEIGHT * back).min()
    distance = max((highest - lowest) / (2 * _HALF_HEIGHT), (across / _HALF_WIDTH + back).max())
    focus = (*floor.centre, 0.0) + (highest + lowest) / 2 * _UP
    return {
        "Distance": float(distance),
        "Focal Point": dict(zip("XYZ", focus.tolist())),
        "Pitch": CAMERA_PITCH,
        "Yaw": _YAW,
    }
