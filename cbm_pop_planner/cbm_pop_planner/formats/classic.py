"""The literature's benchmark files: Cordeau's multi-depot routing and the flexible job shop."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from cbm_pop_planner.model import limits
from cbm_pop_planner.model.errors import InputError, shown
from cbm_pop_planner.model.mission import Mission, Robot, Task

T = TypeVar("T")

_HEADER = re.compile(r"\s*(\d{1,30}(?:[ \t\xa0]+\d[\d.,]{0,30}){1,3})[ \t\xa0]*(?:\n|\Z)")
_LONGEST_LINE = 1_000_000
_MULTI_DEPOT = 2  # Cordeau's number for the problem type


def is_classic(text: str) -> bool:
    """Whether the first line is two to four numbers."""
    return _HEADER.match(text) is not None


def parse_classic(text: str, name: str) -> Mission:
    numbers = _Numbers(text)
    mission = _cordeau(numbers, name) if numbers.left_on_line() == 4 else _job_shop(numbers, name)
    if numbers.left_on_line():
        raise numbers.error("the file goes on after everything that its first line announces")
    return mission


class _Numbers:
    """A file's numbers, taken one at a time."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._lines: Iterator[re.Match[str]] = re.finditer(r"\S.*", text)
        self._words: list[str] = []  # the rest of the current line, last first
        self._offset = 0

    def left_on_line(self) -> int:
        """How many are left on this line or, at its end, on the next."""
        if not self._words and (line := next(self._lines, None)):
            self._offset = line.start()
            if line.end() - line.start() > _LONGEST_LINE:
                raise self.error(f"the line is longer than the limit of {_LONGEST_LINE} characters")
            self._words = line[0].split()[::-1]
        return len(self._words)

    def row(self, *meanings: str) -> list[float]:
        """The first numbers of a line, whose other numbers mean nothing here."""
        if 0 < self.left_on_line() < len(meanings):
            raise self.error(f"the line must have {', '.join(meanings)}")
        row = [self.number(meaning) for meaning in meanings]
        self.skip_line()
        return row

    def skip_line(self) -> None:
        self._words = []

    def number(self, meaning: str) -> float:
        if not self.left_on_line():
            raise self.error(f"the file ends where {meaning} should be")
        word = self._words.pop()
        try:
            return float(word)
        except ValueError:
            raise self.error(f"{meaning} must be a number, not {shown(word)}") from None

    def count(self, meaning: str, most: int) -> int:
        number = self.number(meaning)
        if not (1 <= number <= most and number.is_integer()):
            raise self.error(f"{meaning} must be a whole number from 1 to the limit of {most}, not {number:.15g}")
        return int(number)

    def make(self, kind: Callable[..., T], **arguments: Any) -> T:
        try:
            return kind(**arguments)
        except InputError as error:
            raise self.error(str(error)) from None

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self._text.count("\n", 0, self._offset) + 1)


def _cordeau(numbers: _Numbers, name: str) -> Mission:
    if numbers.number("the problem type") != _MULTI_DEPOT:
        raise numbers.error(f"of Cordeau's problem types, only {_MULTI_DEPOT} (multi-depot) can be read")
    vehicles = numbers.count("the number of vehicles at a depot", limits.MAX_ROBOTS)
    customers = numbers.count("the number of customers", limits.MAX_TASKS)
    depots = numbers.count("the number of depots", limits.MAX_ROBOTS)
    if vehicles * depots > limits.MAX_ROBOTS:
        raise numbers.error(f"{vehicles * depots} robots are more than the limit of {limits.MAX_ROBOTS}")
    depot_limits = [_route_limits(numbers) for _ in range(depots)]
    tasks = [_customer(numbers) for _ in range(customers)]
    robots = []
    for depot, route_limits in enumerate(depot_limits, 1):
        _, *home = numbers.row("a depot's number", "x", "y")
        robots += [
            numbers.make(Robot, name=f"d{depot}v{vehicle}", position=home, end_position=home, **route_limits)
            for vehicle in range(1, vehicles + 1)
        ]
    return Mission(name=name, objective="cost", robots=robots, tasks=tasks)


def _route_limits(numbers: _Numbers) -> dict[str, float | None]:
    longest, load = numbers.row("a depot's longest route", "its largest load")
    if not (0 <= longest <= limits.MAX_NUMBER and 0 <= load <= limits.MAX_NUMBER):
        raise numbers.error(f"a depot's limits must be from 0 to {limits.MAX_NUMBER:g}")
    return {"deadline": longest or None, "capacity": load or None}


def _customer(numbers: _Numbers) -> Task:
    label, x, y, service, demand = numbers.row("a customer's number", "x", "y", "service time", "demand")
    return numbers.make(Task, name=f"c{label:.15g}", position=(x, y), duration=service, energy=demand, cost=0)


def _job_shop(numbers: _Numbers, name: str) -> Mission:
    has_flexibility = numbers.left_on_line() > 2
    jobs = numbers.count("the number of jobs", limits.MAX_TASKS)
    machines = numbers.count("the number of machines", limits.MAX_ROBOTS)
    if has_flexibility:
        numbers.skip_line()
    tasks: list[Task] = []
    for job in range(1, jobs + 1):
        operations = numbers.count(f"job {job}'s number of operations", limits.MAX_TASKS)
        if len(tasks) + operations > limits.MAX_TASKS:
            raise numbers.error(f"the jobs have more tasks than the limit of {limits.MAX_TASKS}")
        for operation in range(1, operations + 1):
            task, after = f"j{job}o{operation}", [tasks[-1].name] if operation > 1 else []
            tasks.append(numbers.make(Task, name=task, duration=_durations(numbers, task, machines), after=after))
    robots = [Robot(f"m{machine}") for machine in range(1, machines + 1)]
    return Mission(name=name, objective="makespan", robots=robots, tasks=tasks)


def _durations(numbers: _Numbers, task: str, machines: int) -> dict[str, float]:
    durations = {}
    for _ in range(numbers.count(f"the number of machines for {task}", machines)):
        machine = f"m{numbers.count(f'a machine for {task}', machines)}"
        if machine in durations:
            raise numbers.error(f"{task} lists the machine {machine} twice")
        durations[machine] = numbers.number(f"the duration of {task} on {machine}")
    return durations
