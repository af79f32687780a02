"""The parts of the floor that take one UGV at a time: the aisles along the docks, and the workspace's approach."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from greenhouse_sim.layout import CLEARANCE, DOCK_GAP, Box, Table

APPROACH = "approach"

_DOCK_DEPTH = DOCK_GAP + CLEARANCE  # of the floor that a UGV covers while it stands at a dock
_NARROW = 2 * _DOCK_DEPTH + 4 * CLEARANCE  # in less, two UGVs cannot pass each other between the docks

Zones = Mapping[str, Sequence[Box]]
"""By name, the boxes in which a UGV's centre is if any part of it is in the zone."""


def zones_of(tables: Sequence[Table], buffer: Box, workspace: Box) -> Zones:
    furniture = [*(table._box for table in tables), buffer, workspace]
    sides = [*((table._box, table.aisle) for table in tables), (buffer, "left"), (buffer, "right")]
    aisles = sorted(_joined([_aisle(box, side, furniture) for box, side in sides]))
    floors = {f"aisle {number}": boxes for number, boxes in enumerate(aisles, 1)}
    floors[APPROACH] = [workspace._replace(bottom=workspace.top, top=workspace.top + _DOCK_DEPTH)]
    return {name: [box.grown(CLEARANCE, CLEARANCE) for box in boxes] for name, boxes in floors.items()}


def _aisle(piece: Box, side: str, furniture: Sequence[Box]) -> Box:
    """The whole gap to what stands opposite if that is narrow, and otherwise just the strip along the docks."""
    level = [box for box in furniture if box.bottom < piece.top and piece.bottom < box.top]
    gaps = (piece.left - box.right if side == "left" else box.left - piece.right for box in level)
    gap = min((gap for gap in gaps if gap > 0), default=math.inf)
    width = gap if gap < _NARROW else _DOCK_DEPTH
    if side == "left":
        return piece._replace(left=piece.left - width, right=piece.left)
    return piece._replace(left=piece.right, right=piece.right + width)


def _joined(boxes: Sequence[Box]) -> Iterator[list[Box]]:
    """The sets of boxes that overlap, directly or through others."""
    rest = list(boxes)
    while rest:
        group = [rest.pop()]
        for member in group:
            group += [box for box in rest if box.overlaps(member)]
            rest = [box for box in rest if not box.overlaps(member)]
        yield sorted(group)
