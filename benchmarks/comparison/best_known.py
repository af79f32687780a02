"""The best value ever seen on each instance, from any search: best_known.csv."""

from __future__ import annotations

import csv
import io
import re
from pathlib import Path

from cbm_pop_planner import InputError, Mission, generate_mission
from cbm_pop_planner.formats.saving import save
from comparison.machine import BENCHMARKS

BEST_KNOWN = BENCHMARKS / "best_known.csv"
COLUMNS = ("set", "instance", "robots", "best_known", "published", "tuned_on")
Row = dict[str, str]


class BestKnown:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
        except (OSError, UnicodeError) as error:
            raise InputError(f"cannot be read ({error})", file=str(path)) from None
        for line, row in enumerate(self._rows, 2):
            try:
                _ = row["set"], row["instance"], float(row["best_known"]), int(row["robots"] or 0), row["tuned_on"]
            except (KeyError, TypeError, ValueError) as error:
                cause = f"needs the columns {', '.join(COLUMNS)}, with numbers for the values ({error})"
                raise InputError(cause, file=str(path), line=line) from None

    def of_set(self, name: str) -> list[Row]:
        return [row for row in self._rows if row["set"] == name]

    def record(self, instance: str, value: float) -> None:
        for row in self._rows:
            if row["instance"] == instance:
                row["best_known"] = f"{value:.4f}".rstrip("0").rstrip(".")
        text = io.StringIO()
        writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(self._rows)
        save(self._path, text.getvalue().encode())


def mission_named(name: str) -> Mission:
    """The generated mission that has this name."""
    if not (parts := re.fullmatch(r"(\w+)-(\d+)x(\d+)-seed(\d+)", name)):
        raise InputError(f"{name!r} is not the name of a generated mission, such as tight-8x100-seed1")
    robots, tasks, seed = map(int, parts.groups()[1:])
    return generate_mission(robots=robots, tasks=tasks, seed=seed, family=parts[1])
