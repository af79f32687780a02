"""A count of a mission file's tasks and robots from its bare text.

Parsing the largest file takes many seconds. This count takes a fraction of one, so a file with too many is refused at
once. What it misses in an unusual layout is refused after parsing.
"""

from __future__ import annotations

import re
from itertools import islice

from cbm_pop_planner.model.errors import InputError
from cbm_pop_planner.model.limits import MAX_ROBOTS, MAX_TASKS

_NAME_KEY = re.compile(r"""name(?:(?<=[ {]name):\s|(?<=[^\\]"name)" ?:)""")
_NEXT_YAML_KEY = re.compile(r"\n[^\s-]")
_NEXT_JSON_KEY = re.compile(r'(?:tasks|robots|"x-[^"]{0,80})"? ?:')


def refuse_too_many(text: str) -> None:
    text = text.lower()
    if text.count("name") <= MAX_ROBOTS:
        return
    text = re.sub(r"#.*|//.*", "", "\n" + text)
    for key, limit in (("robots", MAX_ROBOTS), ("tasks", MAX_TASKS)):
        if (start := text.find(f"\n{key}:")) >= 0:
            end, allowed = _NEXT_YAML_KEY.search(text, start + 1), limit
        elif (start := text.find(f'"{key}":')) >= 0 and "/*" not in text:
            end, allowed = _NEXT_JSON_KEY.search(text, start + 1), limit + 1  # the mission's own name may follow
        else:
            continue
        if key == "tasks" and "parameters" in text:
            allowed *= 2  # each task may have a parameter called name
        names = _NAME_KEY.finditer(text, start, end.start() if end else len(text))
        if next(islice(names, allowed, None), None):
            line = text.count("\n", 0, start + 1)
            raise InputError(f"there are more {key} than the limit of {limit}", (key,), line=line)
