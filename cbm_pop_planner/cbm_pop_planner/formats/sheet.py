"""Tasks from a spreadsheet's CSV, one to a row, brought to the keys of a mission file."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Container, Iterator
from itertools import islice
from typing import Any, NamedTuple

from cbm_pop_planner.formats.limits import INPUT_LIMITS
from cbm_pop_planner.formats.tree import folded
from cbm_pop_planner.model.errors import InputError, did_you_mean, shown
from cbm_pop_planner.model.limits import MAX_ROBOTS, MAX_TASKS

_SEPARATORS = ";\t,|"
_END = "\x03"  # a last line that no text has; a cell that reaches it was never closed
_MOST_LINES_ABOVE_HEADER = 30
_MOST_COLUMNS = 3 * MAX_ROBOTS + 32

# Each column's key in a mission file, and the key within it.
_COLUMNS: dict[str, tuple[str, str | None]] = {
    **{key: (key, None) for key in ("name", "duration", "energy", "cost", "requires", "after")},
    **{key: (key, None) for key in ("earliest_start", "deadline")},
    **{axis: ("position", axis) for axis in "xyz"},
    **{f"end_{axis}": ("end_position", axis) for axis in "xyz"},
    "task": ("name", None),
}
_FOLDED_COLUMNS = {folded(title): column for title, column in _COLUMNS.items()}
_TEXT_KEYS = ("name", "requires", "after")
_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_UNIT = re.compile(r"\s?[(\[][ms][)\]]\Z", re.IGNORECASE)
_BY_ROBOT = re.compile(r"(duration|energy|cost)\s?[.:]\s?(.+)", re.IGNORECASE | re.ASCII)
_YAML_OR_JSON = re.compile(r"""\s*(?:\{|- |["']?(?:tasks|robots)["']?\s*:\s*(?:\[|$))""", re.IGNORECASE)
_YAML_COMMENT_OR_NAME = re.compile(r"\s*(?:#[^;\t,|]|name\s*:)", re.IGNORECASE)
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe")

_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’\xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")


class Header(NamedTuple):
    line: int
    separator: str


class Row(NamedTuple):
    line: int
    keys: dict[str, Any]


def find_header(text: str) -> Header | None:
    """The first line with a `name` or `task` cell. Titles may stand above it."""
    lines = text[:200_000].split("\n", _MOST_LINES_ABOVE_HEADER + 1)[: _MOST_LINES_ABOVE_HEADER + 1]
    for number, line in enumerate(lines, 1):
        if _YAML_OR_JSON.match(line):
            break
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            titles = {folded(cell.strip().strip("\"'")) for cell in line.split(separator)}
            if titles & {"name", "task"} and not _YAML_COMMENT_OR_NAME.match(line):
                return Header(number, separator)
    return None


def task_rows(text: str, header: Header) -> list[Row]:
    if text.count(header.separator) + text.count("\n") > INPUT_LIMITS.values:
        raise InputError(f"the file has more than the limit of {INPUT_LIMITS.values} cells")
    lines = _filled_lines(text, header)
    columns = _columns(next(lines, (0, []))[1], header.line)
    body = list(islice(lines, MAX_TASKS + 1))
    if len(body) > MAX_TASKS:
        raise InputError(f"there are more tasks than the limit of {MAX_TASKS}", line=body[-1][0])
    numeric = [index for index, column in enumerate(columns) if column and column[0] not in _TEXT_KEYS]
    mark = _decimal_mark((cells[i] for _, cells in body for i in numeric if i < len(cells)), header.separator)
    rows = [Row(line, _keys(cells, columns, mark, line)) for line, cells in body]
    if rows and folded(rows[-1].keys["name"]).rstrip(":") in _TOTALS:
        raise InputError("the last row looks like a total, not a task; delete or rename it", line=rows[-1].line)
    names = {row.keys["name"] for row in rows}
    for row in rows:
        for key, known in (("requires", set()), ("after", names)):
            if key in row.keys:
                row.keys[key] = _split_names(row.keys[key], known)
    return rows


def _filled_lines(text: str, header: Header) -> Iterator[tuple[int, list[str]]]:
    """The line numbers and cells of the header and of the rows below it that are not empty."""
    source = islice(io.StringIO(f"{text}\n{_END}"), header.line - 1, None)
    reader = csv.reader(source, delimiter=header.separator, skipinitialspace=True)
    line = header.line
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells != [_END]:
                    raise InputError("a quotation mark is opened here and never closed", line=line)
            elif cells and (filled := _trimmed(cells)):
                yield line, filled
            line = header.line + reader.line_num
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", line=line) from None


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _columns(titles: list[str], line: int) -> list[tuple[str, str | None] | None]:
    """None stands for a column of notes. A column with no title gets the key ''."""
    if len(titles) > _MOST_COLUMNS:
        raise InputError(f"there are more columns than the limit of {_MOST_COLUMNS}", line=line)
    columns = [_column(title, line) for title in titles]
    seen = set()
    for title, column in zip(titles, columns):
        if column and title and column in seen:
            raise InputError(f"the column {shown(title)} is repeated", line=line)
        seen.add(column)
    if ("name", None) not in seen:
        raise InputError("the header has no 'name' column", line=line)
    return columns


def _column(title: str, line: int) -> tuple[str, str | None] | None:
    bare = _UNIT.sub("", title)
    if not title:
        return "", None
    if title.lower() in _NOTES or title.startswith("#"):
        return None
    if by_robot := _BY_ROBOT.fullmatch(bare):
        return by_robot[1].lower(), by_robot[2]
    if folded(bare) in _FOLDED_COLUMNS:
        return _FOLDED_COLUMNS[folded(bare)]
    hint = did_you_mean(title.lower(), _COLUMNS) or f"; the columns are {', '.join(_COLUMNS)}."
    raise InputError(f"unknown column {shown(title)}{hint} Start its title with # to have it ignored", line=line)


def _keys(cells: list[str], columns: list[tuple[str, str | None] | None], mark: str, line: int) -> dict[str, Any]:
    whole: dict[str, Any] = {}
    parts: dict[str, Any] = {}
    for index, cell in enumerate(cells):
        column = columns[index] if index < len(columns) else ("", None)
        if not cell or column is None:
            continue
        key, part = column
        if not key:
            cause = f"{shown(cell)} is in column {index + 1}, which has no title; put quotes around a cell with commas"
            raise InputError(cause, line=line)
        value = cell if key in _TEXT_KEYS else _plain_number(cell, mark, line)
        if part is None:
            whole[key] = value
        else:
            parts.setdefault(key, {})[part] = value
    if "name" not in whole:
        raise InputError("this row has no name", line=line)
    if both := whole.keys() & parts.keys():
        raise InputError(f"{min(both)} is given both for all robots and by robot", line=line)
    if "duration" not in parts and any(column and column[0] == "duration" and column[1] for column in columns):
        parts["duration"] = {}  # a row of empty cells lists no robot
    return parts | whole


def _decimal_mark(cells: Iterator[str], separator: str) -> str:
    """The mark that the table's other numbers, or else its separator, show to be the decimal one; '' if unclear."""
    marks = {
        "," if cell.rfind(",") > cell.rfind(".") else "."
        for cell in cells
        if ("," in cell or "." in cell) and not _THOUSANDS_OR_DECIMAL.fullmatch(cell)
    }
    if not marks:
        return "" if separator == ";" else "."
    return marks.pop() if len(marks) == 1 else ""


def _plain_number(cell: str, mark: str, line: int) -> str:
    if unclear := _THOUSANDS_OR_DECIMAL.fullmatch(cell):
        if unclear[1] != mark:
            cause = f"{shown(cell)} is ambiguous: write {cell.replace(unclear[1], '')}, or {cell}0 if it is a decimal"
            raise InputError(cause, line=line)
        return cell.replace(",", ".")
    if grouped := _GROUPED.fullmatch(cell):
        return cell.replace(grouped[1], "").replace(",", ".")
    return cell


def _split_names(cell: str, known: Container[str]) -> list[str]:
    """A name may itself hold commas or spaces, so a split that gives known names wins."""
    if cell in known:
        return [cell]
    splits = [
        [name.strip() for name in re.split(marks, cell) if name.strip()] for marks in ("[;\n]", "[;\n,|]", "[;,\\s]")
    ]
    return next((names for names in splits if all(name in known for name in names)), splits[1])
