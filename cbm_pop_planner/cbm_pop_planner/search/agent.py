"""One CBM-pop agent. `Agent.run` is the paper's Algorithm 1."""

from __future__ import annotations

import random
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from cbm_pop_planner.search import construction, learning, operators
from cbm_pop_planner.search.candidate import Candidate, pareto_front
from cbm_pop_planner.search.cycles import Annealing, Cycle, Descent
from cbm_pop_planner.search.learning import LOCAL_OPTIMUM, Experience, WeightMatrix, Weights
from cbm_pop_planner.search.operators import Kind, Operator
from cbm_pop_planner.search.pacing import Pacing
from cbm_pop_planner.search.population import Population
from cbm_pop_planner.search.settings import SearchSettings
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Allowance, Budget


@dataclass
class Stats:
    iterations: int = 0
    """Operator applications."""
    steps: int = 0
    """Moves tried by the kernel."""
    cycles: int = 0
    restarts: int = 0
    solutions_adopted: int = 0
    weights_mixed: int = 0


class Agent:
    """`run` belongs to one thread, on which the callbacks are called. All else may be used from any thread."""

    def __init__(
        self,
        space: SearchSpace,
        settings: SearchSettings,
        seed: int,
        on_solution: Callable[[Candidate], object] | None = None,
        on_weights: Callable[[Weights], object] | None = None,
    ) -> None:
        self.best: Candidate | None = None
        """The best of the whole coalition, as far as this agent knows."""
        self.proven = False
        self.stats = Stats()
        self._space = space
        self._settings = settings
        self._on_solution = on_solution
        self._on_weights = on_weights
        self._rng = random.Random(seed)
        self._operators = operators.usable(space.tables, settings.operators)
        self._matrix = WeightMatrix(self._operators)
        self._population = Population(settings.pop_size)
        self._walk = space.new_walk()
        self._walk_lock = threading.Lock()
        self._offered: Candidate | None = None
        self._offered_weights: deque[Weights] = deque(maxlen=4)
        self._own_best: Candidate | None = None
        self._stalled_cycles = 0

    @property
    def weights(self) -> Weights:
        return self._matrix.values

    @property
    def front(self) -> list[Candidate]:
        with self._walk_lock:
            found = self._walk.front()
        return pareto_front([*filter(None, [self.best]), *map(self._space.candidate, found)])

    def receive_solution(self, candidate: Candidate) -> None:
        offered = self._offered
        if self._settings.sharing and (offered is None or candidate.key < offered.key):
            self._offered = candidate

    def receive_weights(self, weights: Weights) -> None:
        """Raises ValueError for weights that cannot be mixed in."""
        self._offered_weights.append(learning.checked(weights))

    def run(self, budget: Budget, stop: threading.Event) -> None:
        self._allowance = Allowance(budget, self._space.size, self._settings.epsilon)
        self._pacing = Pacing(self._space, self._allowance, self._rng)
        self._stop = stop
        self._generate_population()
        experience = Experience()
        while not self._must_stop():
            if experience.state == LOCAL_OPTIMUM:
                cycle = self._begin_cycle()
            operator = self._matrix.choose(experience.state, self._rng, without=cycle.spent_operators)
            gain, work = self._apply(operator, cycle)
            experience.add(operator, gain, work)
            self._update_solutions()
            if cycle.is_over:
                self._end_cycle(experience)
                experience = Experience()
            self._imitate()

    def _must_stop(self) -> bool:
        self._allowance.update(self.stats.iterations, self._walk.work, self.best)
        return self.proven or self._allowance.exhausted or self._stop.is_set()

    def _generate_population(self) -> None:
        """As many members as a small part of the budget pays for, and always one."""
        space, walk, paper = self._space, self._walk, self._settings.operators == "paper"
        walk.begin(self._rng.getrandbits(64), True)
        walk.aim(max(space.tables.makespan_weight, 1e-3), max(1 - space.tables.makespan_weight, 1e-3))
        start = space.previous and construction.still_feasible(space, space.previous)
        self._unvisited = []
        for _ in range(self._settings.pop_size):
            with self._walk_lock:
                self._current = construction.generate(space, walk, self._rng, self._must_stop, start)
            self._population.add(self._current)
            self._unvisited.append(self._current)
            self._offer(self._current)
            if self._must_stop() or walk.work > 5e6 or self._allowance.spent > 0.02:
                break
        self._current = self._own_best = min(self._population.members, key=lambda member: member.key)
        walk.begin(self._rng.getrandbits(64), paper)

    def _begin_cycle(self) -> Cycle:
        if self._stalled_cycles >= self._settings.n_cycles:
            self._current = self._population.select(self._rng)
            self._stalled_cycles = 0
            self.stats.restarts += 1
        cycle: Cycle
        if self._settings.operators == "paper":
            cycle = Descent(self._operators, self._space.size)
        else:
            origin, cooling, aim = self._pacing.next(self._walk.work)
            if origin in ("best", "elite"):
                self._current = self.best
            elif origin == "fresh" and self._unvisited:
                self._current = self._unvisited.pop()
            self._origin = origin
            self._walk.aim(*aim)
            cycle = Annealing(cooling, self._allowance)
        with self._walk_lock:
            self._walk.forget_best()
            self._walk.load(self._current.routes)
            self._walk.forget_best()
        self._rank = self._walk.best_rank()
        self._cycle_best = None
        self._best_before_cycle = self.best
        self._led = False
        return cycle

    def _apply(self, operator: Operator, cycle: Cycle) -> tuple[float, int]:
        walk, gain, before = self._walk, 0.0, self._walk.work
        with self._walk_lock:
            if operator.kind is Kind.INTENSIFIER:
                gain = cycle.intensify(walk, operator)
            elif getattr(self, "_origin", "any") in ("any", "elite"):
                mate = self.best if operator.with_coalition_best else self._population.select(self._rng, self._current)
                walk.force(operator.move, mate.routes)
                if isinstance(cycle, Annealing) and cycle._cooling.work < 1e30:
                    from dataclasses import replace
                    from cbm_pop_planner.search.pacing import TUNE
                    size = walk.focus_on_changes(self._current.routes, int(TUNE["focus"]))
                    c = cycle._cooling
                    cycle._cooling = replace(c, work=c.work * size / self._space.size, first_heat=TUNE["warm" if operator.kind is Kind.CROSSOVER else "mut"])
        self.stats.iterations += 1
        self.stats.steps = walk.rounds
        return gain, walk.work - before

    def _update_solutions(self) -> None:
        offered = self._offered
        if offered is not None and offered.key < self.best.key:
            self._set_best(offered)
            self.stats.solutions_adopted += 1
        rank = self._walk.best_rank()
        if rank != self._rank and rank[:2] <= (
            self.best.unassigned - self._space.impossible,
            self.best.value * (1 + 1e-10),
        ):
            self._rank = rank
            self._led |= self._offer(self._space.candidate(self._walk.best()))

    def _offer(self, candidate: Candidate) -> bool:
        if not candidate.improves_on(self.best):
            return False
        self._set_best(candidate)
        if self._on_solution:
            self._on_solution(candidate)
        return True

    def _set_best(self, candidate: Candidate) -> None:
        self.best = candidate
        self.proven = self._space.is_proven_best(candidate)

    def _end_cycle(self, experience: Experience) -> None:
        self.stats.cycles += 1
        self._stalled_cycles += 1
        if self._walk.best_rank()[0] <= self._space.size:
            self._current = self._space.candidate(self._walk.best())
            self._population.add(self._current)
        if self.best.improves_on(self._current):
            self._population.add(self.best)
        if self._current.improves_on(self._own_best, by=self._settings.epsilon):
            self._stalled_cycles = 0
        if self._current.improves_on(self._own_best):
            self._own_best = self._current
            if self._settings.learning:
                self._matrix.reinforce(experience, self._settings.eta[self._led])
                if self._led and self._on_weights:
                    self._on_weights(self._matrix.values)

    def _imitate(self) -> None:
        while self._offered_weights:
            weights = self._offered_weights.popleft()
            if self._settings.learning and self._settings.rho:
                self._matrix.imitate(weights, self._settings.rho)
                self.stats.weights_mixed += 1
