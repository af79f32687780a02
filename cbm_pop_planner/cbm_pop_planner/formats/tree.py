"""From YAML or JSON text to a tree of maps, lists and text.

Every scalar stays the text that was typed: only the reader of a key knows whether `007` is a name or a number.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import yaml

from cbm_pop_planner.formats.limits import MAX_ALIASED_VALUES, MAX_NESTING, FileLimits
from cbm_pop_planner.model.errors import InputError, Place, shown

_Parser: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map"))}
_JSON_START = re.compile(r'\s*(?:\{\s*(?:"|//|/\*)|//|/\*)')
_JSON_EXTRAS = re.compile(r'("(?:[^"\\\n]|\\.)*"?)|//.*|/\*(?s:.*?)(?:\*/|\Z)|(?<=[^\s,\[{])\s*,(?=\s*[\]}])')


class Null(str):
    """A YAML scalar that means "no value", unless a name is expected."""


class _RepeatedKeyError(Exception):
    pass


def folded(key: str) -> str:
    """What is left of a key without its letter case and the marks between its words."""
    return key.casefold().replace("_", "").replace("-", "").replace(" ", "").replace("\xa0", "")


def parse(text: str, limits: FileLimits) -> Any:
    if max(text.count(","), text.count("\n"), text.count("[") + text.count("{")) > limits.values:
        raise InputError(f"the file has more than the limit of {limits.values} values or lines")
    if not _JSON_START.match(text):
        return _YamlReader(text, limits).read()
    try:
        return _shallow(_parse_json(text, limits))
    except (_RepeatedKeyError, RecursionError):
        return _YamlReader(_as_yaml(text), limits).read()  # which names the line
    except json.JSONDecodeError as error:
        try:
            return _YamlReader(text, limits).read()
        except InputError:
            raise InputError(f"not valid JSON: {error.msg} (column {error.colno})", line=error.lineno) from None


def line_of(text: str, place: Place) -> int | None:
    """The line of the value at a place or, where the file does not spell that out, of the nearest one around it."""
    events, line = yaml.parse(_as_yaml(text) if _JSON_START.match(text) else text, _Parser), None
    try:
        node = next(event for event in events if isinstance(event, yaml.NodeEvent))
        for key in place:
            mark, node = next(child for label, *child in _children(node, events) if _same_key(label, key))
            line = mark.line + 1
    except (StopIteration, yaml.YAMLError):
        pass
    return line


def _same_key(label: str | int, key: str | int) -> bool:
    return folded(label) == folded(key) if isinstance(label, str) and isinstance(key, str) else label == key


def _children(node: Any, events: Iterator[Any]) -> Iterator[tuple[str | int, Any, Any]]:
    """The key or index, the mark and the first event of each value in a collection."""
    if not isinstance(node, yaml.CollectionStartEvent):
        return
    for index, first in enumerate(events):
        if isinstance(first, yaml.CollectionEndEvent):
            return
        keyed = isinstance(node, yaml.MappingStartEvent)
        value = next(events, None) if keyed else first
        yield getattr(first, "value", "") if keyed else index, first.start_mark, value
        depth = int(isinstance(value, yaml.CollectionStartEvent))
        while depth and (event := next(events, None)):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)


def _strict_json(text: str) -> str:
    """JSON without the comments and trailing commas that editors allow, on the same lines."""
    for _ in range(2):  # a comment can stand between a comma and its bracket
        text = _JSON_EXTRAS.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    return text


def _as_yaml(text: str) -> str:
    """JSON as the YAML parser can take it, to find lines."""
    text = _strict_json(text) if "//" in text or "/*" in text else text
    return re.sub(r"\\u[dD][89a-fA-F]", r"\\u00", text).replace("\t", " ")


def _parse_json(text: str, limits: FileLimits) -> Any:
    maps = 0

    def to_map(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal maps
        maps += 1
        if maps > limits.maps:
            raise InputError(_too_many_maps(limits))
        if len(pairs) > limits.maps:
            raise InputError(_too_many_entries(limits))
        entries = dict(pairs)
        if len(entries) < len(pairs):
            raise _RepeatedKeyError
        return entries

    decoder = json.JSONDecoder(
        object_pairs_hook=to_map, parse_float=str, parse_int=str, parse_constant=str, strict=False
    )
    try:
        return decoder.decode(text)
    except json.JSONDecodeError:
        maps = 0
        return decoder.decode(_strict_json(text))


def _shallow(content: Any) -> Any:
    """The content, unless it is nested too deeply."""
    level = [content]
    for _ in range(MAX_NESTING):
        children = chain.from_iterable(one.values() if type(one) is dict else one for one in level)
        level = [child for child in children if type(child) is not str and isinstance(child, dict | list)]
    if level:
        raise RecursionError
    return content


def _too_many_maps(limits: FileLimits) -> str:
    return f"the file has more than the limit of {limits.maps} maps (a task is one, and so is each of its maps)"


def _too_many_entries(limits: FileLimits) -> str:
    return f"a list or map has more than the limit of {limits.maps} entries"


class _YamlReader:
    """Builds the tree from the parser's events, so that it can stop at a limit and never expands an alias."""

    def __init__(self, text: str, limits: FileLimits) -> None:
        self._text = text
        self._limits = limits
        self._anchors: dict[str, tuple[Any, int]] = {}  # the value, and how many values it holds
        self._values = self._aliased = self._maps = 0

    def read(self) -> Any:
        try:
            self._next = _Parser(self._text).get_event
            return self._only_document()
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except yaml.reader.ReaderError as error:
            line = self._text.encode()[: error.position].count(b"\n") + 1
            raise InputError(f"not valid YAML: {error.reason}", line=line) from None

    def _only_document(self) -> Any:
        document = None
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent):
                if document:
                    if getattr(event, "value", None) == "":
                        continue
                    raise _error("a second document starts here, and a file may have only one", event)
                document = self._value(event, 0)
        return document

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        mark, cause = error.problem_mark, f"not valid YAML: {error.problem}"
        if error.context_mark and mark and error.context_mark.line != mark.line:
            cause += f" {error.context} that starts on line {error.context_mark.line + 1}"
        if mark and self._text[mark.index : mark.index + 1] == "\t":
            cause = "a tab is used to indent, and YAML allows only spaces"
        elif ":\xa0" in self._text:
            line = self._text.count("\n", 0, self._text.index(":\xa0")) + 1
            return InputError("a no-break space follows a colon, where YAML needs a plain space", line=line)
        return InputError(cause, line=mark.line + 1 if mark else None)

    def _value(self, event: Any, depth: int) -> Any:
        kind, before = type(event), self._values + self._aliased
        if kind is yaml.AliasEvent:
            return self._alias(event)
        if event.tag not in _PLAIN_TAGS:
            raise _error(f"the tag {shown(event.tag)} is not supported; put text that starts with ! in quotes", event)
        self._values += 1
        if kind is yaml.ScalarEvent:
            value = Null(event.value) if event.value in _NULLS and not event.style else event.value
        elif depth >= MAX_NESTING:
            raise _error(f"lists and maps are nested deeper than the limit of {MAX_NESTING}", event)
        else:
            value = self._list(depth + 1) if kind is yaml.SequenceStartEvent else self._map(event, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values + self._aliased - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise _error(f"the alias {shown('*' + event.anchor)} has no finished anchor before it", event)
        value, size = self._anchors[event.anchor]
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            raise _error(f"the aliases expand to more than the limit of {MAX_ALIASED_VALUES} values", event)
        return value

    def _list(self, depth: int) -> list[Any]:
        items = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            items.append(self._value(event, depth))
            if len(items) > self._limits.maps:
                raise _error(_too_many_entries(self._limits), event)
        return items

    def _map(self, start: Any, depth: int) -> dict[str, Any]:
        self._maps += 1
        if self._maps > self._limits.maps:
            raise _error(_too_many_maps(self._limits), start)
        entries: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._value(event, depth)
            if not isinstance(key, str):
                raise _error("a key must be text, not a list or a map", event)
            if key in entries:
                raise _error(f"the key {shown(key)} is repeated", event)
            value = self._value(self._next(), depth)
            if key == "<<" and not getattr(event, "style", None):
                inherited = _merged(value, event) | inherited
            else:
                entries[key] = value
            if len(entries) > self._limits.maps:
                raise _error(_too_many_entries(self._limits), event)
        if inherited:
            overridden = {key.casefold() for key in entries}
            return {key: value for key, value in inherited.items() if key.casefold() not in overridden} | entries
        return entries


def _merged(value: Any, event: Any) -> dict[str, Any]:
    sources = value if isinstance(value, list) else [value]
    if not all(isinstance(source, dict) for source in sources):
        raise _error("<< must be followed by a map or a list of maps", event)
    return {key: item for source in reversed(sources) for key, item in source.items()}


def _error(cause: str, event: Any) -> InputError:
    return InputError(cause, line=event.start_mark.line + 1)
