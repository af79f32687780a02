"""A node's ROS arguments. ROS refuses a list such as `[1, 2.5]`, though that is how people write a position."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path
from tempfile import NamedTemporaryFile

import yaml

from cbm_pop_planner.model.errors import InputError

_WHOLE = re.compile(r"[-+]?(0|[1-9]\d*)")
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@contextmanager
def with_uniform_lists(words: Sequence[str]) -> Iterator[list[str]]:
    """The command line with `[1.0, 2.5]` for such a list. A parameter file that has one is replaced by a copy."""
    result = list(words)
    with ExitStack() as copies:
        for index, (option, word) in enumerate(pairwise(words), 1):
            if "--ros-args" not in words[:index]:
                continue
            if option in ("-p", "--param"):
                name, separator, value = word.partition(":=")
                result[index] = name + separator + _with_decimal_points(value)
            elif option == "--params-file" and (mended := _with_decimal_points(text := _read(word))) != text:
                copy = copies.enter_context(NamedTemporaryFile("wb", suffix=f"-{Path(word).name}"))
                copy.write(mended.encode(errors="surrogateescape"))
                copy.flush()
                result[index] = copy.name
        yield result


def _read(path: str) -> str:
    if not Path(path).is_file():
        raise InputError("there is no such parameter file", file=path)
    try:
        return Path(path).read_text(encoding="utf-8-sig", errors="surrogateescape")
    except OSError as error:
        raise InputError(error.strerror or str(error), file=path) from None


def _with_decimal_points(text: str) -> str:
    """Nothing else in the text changes, since ROS and PyYAML read some values differently."""
    try:
        ends = list(_ends_of_whole_numbers_among_decimals(text))
    except yaml.YAMLError:
        return text  # ROS says what is wrong with it
    return ".0".join(text[start:end] for start, end in zip([0, *ends], [*ends, len(text)]))


def _ends_of_whole_numbers_among_decimals(text: str) -> Iterator[int]:
    numbers: list[yaml.ScalarEvent] | None = None  # so far, while in a list of nothing else
    for event in yaml.parse(text, yaml.SafeLoader):
        if isinstance(event, yaml.SequenceStartEvent):
            numbers = []
        elif numbers is None:
            continue
        elif isinstance(event, yaml.ScalarEvent) and event.style is None and _DECIMAL.fullmatch(event.value):
            numbers.append(event)
        else:
            whole = [number for number in numbers if _WHOLE.fullmatch(number.value)]
            if isinstance(event, yaml.SequenceEndEvent) and len(whole) < len(numbers):
                yield from (number.end_mark.index for number in whole if number.end_mark)
            numbers = None
