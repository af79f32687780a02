"""Places for labels, so that none covers another when they are seen from above."""

from __future__ import annotations

import unicodedata
from typing import NamedTuple

from cbm_pop_planner.model.errors import printable

_LETTER_WIDTH = 0.56  # of the height; a little above the mean in RViz's font
_LONGEST_NAME = 32
_DIRECTIONS = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1))


def in_ascii(text: str) -> str:
    """RViz draws any other character as a gap. Accents are dropped, and the rest is spelled as an escape."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(letters).encode("ascii", "backslashreplace").decode()


def shortened(name: str) -> str:
    """A user's name as one line of bounded length."""
    line = in_ascii(printable(name))
    return line if len(line) <= _LONGEST_NAME else line[: _LONGEST_NAME - 3] + "..."


class Area(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    def overlaps(self, other: Area) -> bool:
        across, along = abs(self.x - other.x), abs(self.y - other.y)
        return 2 * across < self.width + other.width and 2 * along < self.height + other.height


def text_area(x: float, y: float, words: str, height: float) -> Area:
    lines = words.split("\n")
    return Area(x, y, (_LETTER_WIDTH * max(map(len, lines)) + 0.4) * height, (len(lines) + 0.1) * height)


def free_area(label: Area, taken: list[Area], gap: float, rings: int) -> Area | None:
    """The first free area beside the label's centre, at least `gap` from it. It is added to `taken`."""
    for ring in range(rings):
        for across, along in _DIRECTIONS:
            reach = gap * (0.7 if across and along else 1.0)
            x = label.x + across * (reach + label.width / 2)
            y = label.y + along * (reach + label.height * (ring + 0.5))
            area = label._replace(x=x, y=y)
            if not any(area.overlaps(other) for other in taken):
                taken.append(area)
                return area
    return None
