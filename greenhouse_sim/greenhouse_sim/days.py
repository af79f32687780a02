"""Random days, such as the paper's UAV would report."""

from __future__ import annotations

import random
import re
from dataclasses import replace

from greenhouse_sim import limits
from greenhouse_sim.greenhouse import Greenhouse, Group
from greenhouse_sim.layout import Address

_SECONDS_PER_PLANT = {"water": 4, "spray": 6, "pollinate": 10, "prune": 12, "harvest": 15}


def random_day(greenhouse: Greenhouse, *, seed: int) -> Greenhouse:
    """The same layout and team with up to four random groups that fit the buffer. Its name ends in "day <seed>"."""
    dice = random.Random(seed)
    groups: list[Group] = []
    tended: list[Address] = []
    for name in "ABCD"[: dice.randint(2, 4)]:
        plants = _pick_plants(greenhouse, tended, dice)
        procedure = dice.choice(list(_SECONDS_PER_PLANT))
        if plants:
            groups.append(Group(name=name, plants=plants, procedure=procedure, duration=_SECONDS_PER_PLANT[procedure]))
            tended += plants
    return replace(greenhouse, name=_day_name(greenhouse, seed), groups=groups)


def day_named(greenhouse: Greenhouse, name: str) -> Greenhouse | None:
    """The day whose mission has this name: the greenhouse's own, one of its random days, or none."""
    if name == greenhouse.name:
        return greenhouse
    seed = re.search(r" day (-?\d{1,20})$", name)
    if seed is None or name != _day_name(greenhouse, int(seed[1])):
        return None
    return random_day(greenhouse, seed=int(seed[1]))


def _day_name(greenhouse: Greenhouse, seed: int) -> str:
    suffix = f" day {seed}"
    return greenhouse.name[: limits.MAX_NAME_LENGTH - len(suffix)] + suffix


def _pick_plants(greenhouse: Greenhouse, tended: list[Address], dice: random.Random) -> list[Address]:
    wanted = dice.randint(1, greenhouse.workspace.slots + 1)
    plants: list[Address] = []
    for plant in dice.sample(list(greenhouse._homes), len(greenhouse._homes)):
        if len(greenhouse._disturbed([*tended, *plants, plant])) <= greenhouse.buffer.places:
            plants.append(plant)
        if len(plants) == wanted:
            break
    return plants
