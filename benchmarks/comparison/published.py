"""The public sets in the form in which they are published, as the content of a mission file.

The planner reads Cordeau's files and job shops by itself. In the others, a due date limits the start of the service,
and so becomes a `deadline` that is later by the service time.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from cbm_pop_planner import InputError

Content = dict[str, Any]
Reader = Callable[[str, int], Content]
"""From a file's text and the number of robots."""


def read_published(path: Path, reader: Reader, robots: int) -> Content:
    try:
        return reader(path.read_text("utf-8-sig"), robots)
    except InputError as error:
        raise InputError(error.cause, file=str(path), line=error.line) from None
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot be read ({error})", file=str(path)) from None


def solomon(text: str, robots: int) -> Content:
    """Routing with time windows. The load limit is written as a battery, and the demands as energy."""
    _, load_limit = next(iter(_table(text, 2, last="CUSTOMER", after="NUMBER")))
    depot, *customers = _table(text, 7, after="CUST NO")
    tasks = [
        _visit(f"c{number:g}", x, y, *times) | {"energy": demand, "cost": 0}
        for number, x, y, demand, *times in customers
    ]
    return _mission("cost", robots, depot[1:3], {"capacity": load_limit, "deadline": depot[5]}, tasks)


def li_lim(text: str, robots: int) -> Content:
    """Pickups and deliveries with time windows. Some files give a speed of 0, and all mean 1."""
    header, _, rest = text.partition("\n")
    ((_, payload, _),), (depot, *customers) = _table(header, 3), _table("\n" + rest, 9)
    tasks = [
        _visit(f"c{number:g}", x, y, *times) | ({"delivers": f"c{pickup:g}"} if pickup else {"load": demand})
        for number, x, y, demand, *times, pickup, _ in customers
    ]
    return _mission("cost", robots, depot[1:3], {"payload": payload, "deadline": depot[5]}, tasks)


def schneider(text: str, robots: int) -> Content:
    """Routing with time windows and recharging. The stations have no limit on their plugs."""
    capacity, payload, drain, slowness, speed = (_constant(text, rf"^{name} .*/(\S+)/", name) for name in "QCrgv")
    rows: dict[str, list[tuple[str, list[float]]]] = {"d": [], "f": [], "c": []}
    for line, words in _lines(text, after="StringID", last="Q "):
        if words[1:] and words[1] not in rows:
            raise InputError(f"the type must be d, f or c, not {words[1]!r}", line=line)
        numbers = _numbers(words[2:], 6, line)
        rows[words[1]].append((words[0], numbers))
    if len(rows["d"]) != 1:
        raise InputError("needs one row of the type d, for the depot")
    depot = rows["d"][0][1]
    keys = dict(capacity=capacity, payload=payload, energy_per_meter=drain, speed=speed, deadline=depot[4])
    tasks = [_visit(name, x, y, *times) | {"load": demand} for name, (x, y, demand, *times) in rows["c"]]
    chargers = [dict(name=name, position=row[:2], rate=1 / slowness, slots=robots) for name, row in rows["f"]]
    return _mission("cost", robots, depot[:2], keys, tasks) | {"chargers": chargers}


def chao(text: str, _: int) -> Content:
    """Team orienteering. The file gives the number of robots; its first point is their start, and its last the end."""
    text = text.replace(";", " ")
    count, robots, longest = (_constant(text, rf"^{name}\s+(\S+)", name) for name in ("n", "m", "tmax"))
    start, *points, end = _table(text, 3, after="tmax", rows=count)
    tasks = [dict(name=f"p{k}", position=[x, y], priority=score) for k, (x, y, score) in enumerate(points, 1)]
    return _mission("cost", int(robots), start[:2], {"end_position": end[:2], "deadline": longest}, tasks)


def tsplib(text: str, robots: int) -> Content:
    """Tours from the first point, of which the longest counts. Distances are not rounded."""
    count = _constant(text, r"^DIMENSION\s*:\s*(\S+)", "DIMENSION")
    depot, *points = _table(text, 3, after="NODE_COORD_SECTION", last="EOF", rows=count)
    tasks = [dict(name=f"c{k}", position=point[1:]) for k, point in enumerate(points, 1)]
    return _mission("makespan", robots, depot[1:], {}, tasks)


def _mission(objective: str, robots: int, depot: Sequence[float], keys: Content, tasks: list[Content]) -> Content:
    team = [dict(name=f"v{k}", position=depot, end_position=depot) | keys for k in range(1, robots + 1)]
    return {"objective": objective, "robots": team, "tasks": tasks}


def _visit(name: str, x: float, y: float, ready: float, due: float, service: float) -> Content:
    return dict(name=name, position=[x, y], duration=service, earliest_start=ready, deadline=due + service)


def _constant(text: str, pattern: str, name: str) -> float:
    if not (found := re.search(pattern, text, re.MULTILINE)):
        raise InputError(f"has no line that gives {name}")
    return _numbers([found[1]], 1, text.count("\n", 0, found.start()) + 1)[0]


def _table(text: str, width: int, after: str = "", last: str = "", rows: float | None = None) -> list[list[float]]:
    table = [_numbers(words, width, line) for line, words in _lines(text, after, last)]
    if not table or (rows is not None and len(table) != rows):
        raise InputError(f"has {len(table)} rows of {width} numbers" + (f", and announces {rows:g}" if rows else ""))
    return table


def _lines(text: str, after: str, last: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line between the one that begins with `after` and the one with `last`."""
    begun = not after
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if begun and last and line.startswith(last):
            return
        if begun and line:
            yield number, line.split()
        begun = begun or line.startswith(after)


def _numbers(words: Sequence[str], width: int, line: int) -> list[float]:
    if len(words) != width:
        raise InputError(f"needs {width} numbers, and has {len(words)}", line=line)
    try:
        return [float(word) for word in words]
    except ValueError as error:
        raise InputError(str(error), line=line) from None
