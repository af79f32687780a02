"""Tasks from a spreadsheet's CSV, one to a row, brought to the keys of a mission file."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Container, Iterator
from itertools import islice
from typing import Any, NamedTuple

from cbm_pop_planner.formats import sheet_columns, units
from cbm_pop_planner.formats.limits import INPUT_LIMITS
from cbm_pop_planner.formats.name_lists import AWAITABLE, split_names
from cbm_pop_planner.formats.sheet_columns import UNTITLED, Column
from cbm_pop_planner.formats.tree import folded
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.keys import Kind, keys_of, names_of_kind
from cbm_pop_planner.model.limits import MAX_TASKS
from cbm_pop_planner.model.mission import Task

_SEPARATORS = ";\t,|"
_END = "\x03"  # a last line that no text has; a cell that reaches it was never closed
_MOST_LINES_ABOVE_HEADER = 30
_YAML_OR_JSON = re.compile(r"""\s*(?:\{|- |["']?(?:tasks|robots)["']?\s*:\s*(?:\[|$))""", re.IGNORECASE)
_YAML_SITE = re.compile(r"(?:places|maps|resources)\s*:\s*(?:\{|(?:#.*)?\n(?:\s*\n|#.*\n)*\s+[^\n]*:)", re.IGNORECASE)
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
        if _YAML_OR_JSON.match(line) or _YAML_SITE.match("\n".join(lines[number - 1 : number + 5])):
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
    titles = next(lines, (0, []))[1]
    try:
        columns = sheet_columns.columns(titles)
    except InputError as error:
        raise InputError(error.cause, line=header.line) from None
    body = list(islice(lines, MAX_TASKS + 1))
    if len(body) > MAX_TASKS:
        raise InputError(f"there are more tasks than the limit of {MAX_TASKS}", line=body[-1][0])
    numeric = [index for index, column in enumerate(columns) if column and column.numeric]
    numbers = (_without_unit(cells[i])[0] for _, cells in body for i in numeric if i < len(cells))
    mark = _decimal_mark(numbers, header.separator)
    rows = [Row(line, _keys(cells, columns, mark, line)) for line, cells in body]
    if rows and folded(rows[-1].keys["name"]).rstrip(":") in _TOTALS:
        raise InputError("the last row looks like a total, not a task; delete or rename it", line=rows[-1].line)
    names = {row.keys[key] for row in rows for key in AWAITABLE if key in row.keys}
    for row in rows:
        for key in row.keys.keys() & names_of_kind(Task, Kind.NAMES):
            cell = row.keys[key]
            row.keys[key] = _awaited(cell[0], cell[1], names) if keys_of(Task)[key].gaps_in else split_names(cell, ())
    return rows


def _awaited(cell: str, gaps: dict[str, str], known: Container[str]) -> list[Any]:
    """The entries of an `after` cell, such as `drop; glue: 2 min`, and those of the columns `after.NAME`."""
    entries: list[Any] = []
    in_braces = cell[:1] + cell[-1:] == "{}" and cell not in known
    for entry in split_names(cell[1:-1] if in_braces else cell, known):
        splits = ((entry[:k].strip(), entry[k + 1 :].strip()) for k, mark in enumerate(entry[:300]) if mark == ":")
        # A name may hold a colon, and may be that of a task which is not in the sheet.
        with_gap = next(({name: gap} for name, gap in splits if name in known or in_braces), entry)
        entries.append(entry if entry in known else with_gap)
    return [*entries, gaps] if gaps else entries


def used_cells(text: str, header: Header) -> Iterator[tuple[int, list[str]]]:
    """The line numbers and cells of the header and the rows, without the columns of notes."""
    notes: set[int] = set()
    for line, cells in islice(_filled_lines(text, header), MAX_TASKS + 1):
        if line == header.line:
            notes = {index for index, title in enumerate(cells) if sheet_columns.is_notes(title)}
        yield line, [cell for index, cell in enumerate(cells) if index not in notes]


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


def _keys(cells: list[str], columns: list[Column | None], mark: str, line: int) -> dict[str, Any]:
    whole: dict[str, Any] = {}
    parts: dict[str, Any] = {}
    for index, cell in enumerate(cells):
        column = columns[index] if index < len(columns) else UNTITLED
        if not cell or column is None:
            continue
        if column is UNTITLED:
            cause = f"{shown(cell)} is in column {index + 1}, which has no title; put quotes around a cell with commas"
            raise InputError(cause, line=line)
        value = _measure(cell, column.unit, mark, line) if column.numeric else cell
        if column.part is None:
            whole[column.key.name] = value
        else:
            parts.setdefault(column.key.name, {})[column.part] = value
    if "name" not in whole:
        raise InputError("this row has no name", line=line)
    if "after" in whole or "after" in parts:
        whole["after"] = whole.get("after", ""), parts.pop("after", {})  # read once all the names are known
    for key in sorted(whole.keys() & parts.keys()):
        if keys_of(Task)[key].kind is Kind.POSITION:
            raise InputError(f"{key} is given both as a place and as {', '.join(parts[key])}", line=line)
        raise InputError(f"{key} is given both for all robots and by robot", line=line)
    for column in columns:
        if column and column.part and column.key.lists_robots:
            parts.setdefault(column.key.name, {})  # a row of empty cells lists no robot
    return parts | whole


def _without_unit(cell: str) -> tuple[str, str]:
    match = units.WITH_UNIT.fullmatch(cell) if not cell[-1:].isdigit() else None
    return (match[1], match[2]) if match else (cell, "")


def _measure(cell: str, column_unit: str, mark: str, line: int) -> str:
    """The cell as a mission file would have it. Its own unit wins over its column's."""
    amount, unit = _without_unit(cell)
    plain = _plain_number(amount, mark, line)
    if unit or not column_unit:
        return f"{plain} {unit}".rstrip()
    try:
        return f"{float(plain.replace(',', '.').replace('−', '-'))!r} {column_unit}"
    except ValueError:
        return plain  # a time such as 00:05:00, or a slip that the reader of the key reports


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
