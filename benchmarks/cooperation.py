"""What each of the paper's mechanisms is worth, and how the gap falls with the size of the team.

    python benchmarks/cooperation.py            # all but `timed`: about 10 minutes of one core
    python benchmarks/cooperation.py timed      # two agents for 5 s against one for 9 s: 90 s on two idle cores

Budgets are kernel work, and a team's agents take turns on one thread. So only `timed` depends on the machine.
A gain is the mean of paired differences in the objective, with its 95% interval. Each pair has a mission of its own.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import Any

from scipy.stats import t as student
from unlike_missions import KINDS

from cbm_pop_planner import Mission, SearchSettings, check_plan, generate_mission, solve
from cbm_pop_planner.model.objective import objective_value
from cbm_pop_planner.search.learning import Weights
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Budget
from cbm_pop_planner.search.strategies import STRATEGIES
from cbm_pop_planner.search.team import Team

FIRST_SEED = 7000  # nothing was tuned on seeds from here on
TEAMS = (1, 2, 4, 8, 16)
APART = 8  # separate searches, of which the best is what a team has to beat
MILLION = 1_000_000

Pair = tuple[float, float]
"""The objective without a mechanism, and with it."""


@dataclass(frozen=True)
class Size:
    """Of the report, as shares of the full one."""

    missions: float = 1.0
    work: float = 1.0

    def seeds(self, count: int) -> range:
        return range(FIRST_SEED, FIRST_SEED + max(round(count * self.missions), 2))


@dataclass(frozen=True)
class Case:
    space: SearchSpace
    seed: int
    work: float
    """Millions, for each agent."""

    def search(self, agents: int = 1, *, equal: bool = False, kept: Weights | None = None, **settings: Any) -> Team:
        strategy = replace(STRATEGIES["default"], equal_weights=equal)
        team = Team(self.space, SearchSettings(**settings), self.seed, agents, strategy=strategy, weights=kept)
        team.run_in_turns(Budget(work=int(self.work * MILLION)))
        return team

    def value(self, agents: int = 1, **variant: Any) -> float:
        return self.value_of(self.search(agents, **variant))

    def value_of(self, team: Team) -> float:
        """Infinite if the plan leaves a task out."""
        if faults := check_plan(self.space.mission, self.space.plan(team.best)):
            raise AssertionError(f"{self.space.mission.name}: {faults[0]}")
        return math.inf if team.best.unassigned else team.best.value


def tight(seed: int) -> Mission:
    return generate_mission(robots=6, tasks=(100, 150, 200)[seed % 3], seed=seed, family="tight")


def large(family: str) -> Callable[[int], Mission]:
    return lambda seed: generate_mission(robots=16, tasks=4000, seed=seed, family=family)


def unlike(seed: int) -> Mission:
    return KINDS[seed % len(KINDS)](seed)


def cases(mission: Callable[[int], Mission], count: int, work: float, size: Size) -> Iterator[Case]:
    return (Case(SearchSpace(mission(seed)), seed, work * size.work) for seed in size.seeds(count))


def gain_row(name: str, pairs: Sequence[Pair]) -> str:
    """A pair in which a plan is incomplete counts as better or worse, but has no part in the mean."""
    gains = [100 * math.log(without / with_it) for without, with_it in pairs if max(without, with_it) < math.inf]
    counts = f"{sum(b < a for a, b in pairs)} / {sum(b > a for a, b in pairs)}"
    if len(gains) < 2:
        return f"| {name} | {len(gains)} | | | {counts} |"
    mean, half = fmean(gains), student.ppf(0.975, len(gains) - 1) * stdev(gains) / math.sqrt(len(gains))
    return f"| {name} | {len(gains)} | {mean:+.2f}% | {mean - half:+.2f} to {mean + half:+.2f} | {counts} |"


def population(size: Size) -> Iterator[str]:
    pairs = [(case.value(pop_size=1), case.value()) for case in cases(small_tight, 30, 40, size)]
    yield gain_row("A population of 8, against a single solution", pairs)


def small_tight(seed: int) -> Mission:
    """So small that most of the budget comes after the long runs, which is when the population is used."""
    return generate_mission(robots=4, tasks=70, seed=seed, family="tight")


def learning(size: Size) -> Iterator[str]:
    for start, equal in (("equal", True), ("the tuned", False)):
        learned, kept = list[Pair](), list[Pair]()
        for case in cases(unlike, 36, 20, size):
            team = case.search(equal=equal)
            learned.append((case.value(equal=equal, learning=False), case.value_of(team)))
            seed = case.seed + 1000 * len(KINDS)
            following = Case(SearchSpace(unlike(seed)), seed, case.work / 4)
            kept.append((following.value(equal=equal), following.value(equal=equal, kept=team.agents[0].weights)))
        yield gain_row(f"Learning, from {start} weights", learned)
        yield gain_row(f"Weights kept for a next, shorter search, against {start} weights", kept)


def mimetism(size: Size) -> Iterator[str]:
    pairs = [(case.value(4, equal=True, rho=0), case.value(4, equal=True)) for case in cases(unlike, 36, 10, size)]
    yield gain_row("Mimetism among four agents, from equal weights", pairs)


def expected_best(values: Sequence[float], count: int) -> float:
    """The mean, over all ways to draw so many of the values, of the least one drawn."""
    ways = [math.comb(len(values) - 1 - rank, count - 1) for rank in range(len(values))]
    return sum(way * value for way, value in zip(ways, sorted(values)) if way) / sum(ways)


def sharing(size: Size, gap_rows: list[str]) -> Iterator[str]:
    """The same runs give the rows of the table of gaps."""
    sets = {"tight": (tight, 12, 15), "large open": (large("open"), 4, 60), "large tight": (large("tight"), 2, 60)}
    for name, (mission, count, work) in sets.items():
        pairs, of_teams, of_apart = list[Pair](), [], []
        for case in cases(mission, count, work, size):
            apart = [replace(case, seed=case.seed * APART + k).value() for k in range(APART)]
            teams = {agents: case.value(agents) for agents in TEAMS[1:]}
            best = min(*apart, *teams.values())
            pairs.append((min(apart), teams[APART]))
            of_teams.append([value / best for value in (fmean(apart), *teams.values())])
            of_apart.append([expected_best(apart, agents) / best for agents in TEAMS if agents <= APART])
        yield gain_row(f"A team of {APART}, against the best of {APART} separate searches: {name}", pairs)
        gap_rows += [
            _gap_row(f"{name}: a team", of_teams),
            _gap_row(f"{name}: the best of separate searches", of_apart),
        ]


def _gap_row(name: str, ratios: Sequence[Sequence[float]]) -> str:
    gaps = [f"{100 * (fmean(column) - 1):.2f}%" for column in zip(*ratios)]
    return f"| {name} | {' | '.join(gaps + [''] * (len(TEAMS) - len(gaps)))} |"


def timed(size: Size) -> Iterator[str]:
    def value(mission: Mission, seed: int, agents: int, seconds: float) -> float:
        plan = solve(mission, agents=agents, time_limit=seconds * size.work, seed=seed)
        return objective_value(mission, plan.makespan, plan.cost) if plan.complete else math.inf

    for family in ("open", "tight"):
        missions = {seed: large(family)(seed) for seed in size.seeds(3)}
        pairs = [(value(mission, seed, 1, 9), value(mission, seed, 2, 5)) for seed, mission in missions.items()]
        yield gain_row(f"Two agents for 5 s, against one for 9 s: large {family}", pairs)


def main() -> None:
    gap_rows: list[str] = []
    parts = {part.__name__: part for part in (population, learning, mimetism, timed)}
    parts["sharing"] = lambda size: sharing(size, gap_rows)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--missions", type=float, default=1.0, help="a factor on the number of missions")
    parser.add_argument("--work", type=float, default=1.0, help="a factor on each budget")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"there is no part named {min(unknown)}")
    print("| Mechanism | Pairs | Gain | 95% interval | Better / worse |\n|---|--:|--:|--:|--:|")
    for name in options.parts or [name for name in parts if name != "timed"]:
        for row in parts[name](Size(options.missions, options.work)):
            print(row, flush=True)
    if gap_rows:
        print(f"\n| Mean gap, by agents | {' | '.join(map(str, TEAMS))} |\n|---|{'--:|' * len(TEAMS)}")
        print("\n".join(gap_rows))


if __name__ == "__main__":
    main()
