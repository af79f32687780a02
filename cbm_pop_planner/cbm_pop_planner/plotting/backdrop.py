"""Maps, drawn under the routes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D

from cbm_pop_planner.model.maps import GraphMap, GridMap, Map

_UNKNOWN, _KEEPOUT, _OCCUPIED, _LANE = "#e9ecef", "#f9d9d9", "#6e7781", "#d0d7de"
_LAYERS = ((GridMap.UNKNOWN, _UNKNOWN), (GridMap.KEEPOUT, _KEEPOUT), (GridMap.OCCUPIED, _OCCUPIED))  # lowest first


def floor_of(map_: Map | None) -> Hashable:
    """The same for grids that differ only in radius or keep-out zones, and None for what has no walls."""
    if not isinstance(map_, GridMap):
        return None
    return map_.origin, map_.resolution, map_.cells.shape, np.packbits(map_.cells == GridMap.OCCUPIED).tobytes()


def draw(axes: Any, maps: Iterable[Map | None], pixels: int) -> list[tuple[Any, str]]:
    """Draw each map that has a shape, a grid with at most so many pixels a side. Returns entries for the legend."""
    entries = {}
    for map_ in dict.fromkeys(maps):
        if isinstance(map_, GridMap):
            _draw_grid(axes, map_, pixels)
            if (map_.cells == GridMap.KEEPOUT).any():
                entries["keep-out"] = Patch(color=_KEEPOUT)
        elif isinstance(map_, GraphMap):
            lanes = map_.nodes[np.unique(np.sort(map_.edges), axis=0), :2]
            # Where every node sees most others, dark lanes would hide the routes.
            alpha = min(1.0, 4 * len(map_.nodes) / max(len(lanes), 1))
            axes.add_collection(LineCollection(lanes, colors=_LANE, linewidths=2.2 * alpha, alpha=alpha, zorder=0.8))
            entries["lanes"] = Line2D([], [], color=_LANE, linewidth=2.2)
    return [(handle, label) for label, handle in entries.items()]


def _draw_grid(axes: Any, grid: GridMap, pixels: int) -> None:
    """A large grid is drawn in blocks, each in the colour of its topmost layer, so that thin walls stay visible."""
    block = math.ceil(max(grid.cells.shape) / pixels)
    layers = np.zeros(4, dtype=np.uint8)
    layers[[kind for kind, _ in _LAYERS]] = range(1, 4)
    topmost = layers[grid.cells]
    for axis, size in enumerate(grid.cells.shape):
        topmost = np.maximum.reduceat(topmost, np.arange(0, size, block), axis=axis)
    colors = (255 * to_rgba_array(["#ffffff00", *(color for _, color in _LAYERS)])).round().astype(np.uint8)
    (depth, width), (x, y, yaw) = np.multiply(grid.cells.shape, grid.resolution), grid.origin
    placing = Affine2D().rotate(yaw).translate(x, y)
    limits = axes.dataLim.frozen()
    image = axes.imshow(
        colors[topmost],
        origin="lower",
        extent=(0, width, 0, depth),
        transform=placing + axes.transData,
        interpolation="antialiased" if max(topmost.shape) > 300 else "nearest",
        zorder=0.6,
    )
    # imshow takes its extent for the axes' limits, whatever the transform.
    image.sticky_edges.x[:] = image.sticky_edges.y[:] = []
    axes.dataLim.set(limits)
    axes.ignore_existing_data_limits = not np.isfinite(limits.extents).all()
    axes.update_datalim(placing.transform([(0, 0), (width, 0), (0, depth), (width, depth)]))
    axes.autoscale()
