"""One CBM-pop agent. `Agent.iterations` is the paper's Algorithm 1."""

from __future__ import annotations

import random
import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cbm_pop_planner.search import construction, learning
from cbm_pop_planner.search.candidate import Candidate, pareto_front
from cbm_pop_planner.search.cycles import Annealing, Cycle
from cbm_pop_planner.search.inbox import Inbox
from cbm_pop_planner.search.joint_run import JointRun, stages_of
from cbm_pop_planner.search.learning import LOCAL_OPTIMUM, Experience, WeightMatrix, Weights
from cbm_pop_planner.search.operators import BLEND, Kind, Operator
from cbm_pop_planner.search.pacing import Pacing
from cbm_pop_planner.search.phases import Context
from cbm_pop_planner.search.population import Population
from cbm_pop_planner.search.posts import Link
from cbm_pop_planner.search.settings import SearchSettings
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Allowance, Budget
from cbm_pop_planner.search.strategies import STRATEGIES, Strategy
from cbm_pop_planner.search.turns import AgentStatus, Origin, Turn

GENERATION_WORK = 5_000_000  # no further member is generated after so much kernel work
GENERATION_SHARE = 0.02  # or after this share of the budget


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
    parts_merged: int = 0


class Agent:
    """`run` belongs to one thread, on which the callbacks are called. All else may be used from any thread."""

    # The paper's three solutions. They exist once the population does.
    _current: Candidate
    _own_best: Candidate
    _coalition_best: Candidate

    def __init__(
        self,
        space: SearchSpace,
        settings: SearchSettings,
        seed: int,
        on_solution: Callable[[Candidate], object] | None = None,
        on_weights: Callable[[Weights], object] | None = None,
        strategy: Strategy | None = None,
        link: Link | None = None,
        weights: Weights | None = None,
    ) -> None:
        """With no `strategy`, it follows the one that `settings.operators` names.

        With a `link`, it divides a large mission with its team. `weights` are what it learned on an earlier mission.
        """
        self.proven = False
        self.stats = Stats()
        self._space = space
        self._settings = settings
        self._on_solution = on_solution
        self._on_weights = on_weights
        self._rng = random.Random(seed)
        self._strategy = strategy or STRATEGIES[settings.operators]
        self._matrix = WeightMatrix(self._strategy.usable_operators(space), weights, self._strategy.equal_weights)
        self._population = Population(settings.pop_size)
        self._walk = space.new_walk()
        self._walk_lock = threading.Lock()
        self._inbox = Inbox()
        self._link = link if link and link.size > 1 and settings.sharing else None
        self._joint_run: JointRun | None = None
        self._offered_weights: deque[Weights] = deque(maxlen=4)
        self._fresh: list[Candidate] = []
        self._stalled_cycles = 0  # since a restart, or a gain of ε
        self._fruitless_cycles = 0  # since any gain

    @property
    def best(self) -> Candidate | None:
        """The best of the whole coalition, as far as this agent knows."""
        return getattr(self, "_coalition_best", None)

    @property
    def weights(self) -> Weights:
        return self._matrix.values

    @property
    def work(self) -> int:
        """Of the kernel, so far."""
        return self._walk.work + (self._joint_run.work if self._joint_run else 0)

    @property
    def front(self) -> list[Candidate]:
        with self._walk_lock:
            found = self._walk.front()
        return pareto_front([*filter(None, [self.best]), *map(self._space.candidate, found)])

    def receive_solution(self, candidate: Candidate, sender: str) -> None:
        if self._settings.sharing:
            self._inbox.put(candidate, sender)

    def receive_weights(self, weights: Weights) -> None:
        """Raises ValueError for weights that cannot be mixed in."""
        self._offered_weights.append(learning.checked(weights))

    def run(self, budget: Budget, stop: threading.Event) -> None:
        """Search until the budget is used, `stop` is set or the best is proven. `best` is set by then."""
        for _ in self.iterations(budget, stop):
            pass

    def iterations(self, budget: Budget, stop: threading.Event) -> Iterator[None]:
        """`run`, with a pause after each operator."""
        allowance = Allowance(budget, self._space.possible, self._settings.epsilon)
        pacing = self._strategy.pacing(Context(self._space, allowance, self._rng), self._settings.pop_size)

        def must_stop() -> bool:
            allowance.update(self.stats.iterations, self.work, self.best)
            return self.proven or allowance.exhausted or stop.is_set()

        self._generate_population(must_stop, allowance)
        self._current = self._own_best = min(self._fresh, key=lambda member: member.key)
        cycle: Cycle | None = None
        while not must_stop():
            if cycle is None:
                if self._stalled_cycles >= self._settings.n_cycles:
                    self._restart_from_population()
                cycle, experience = self._begin_cycle(pacing)
            operator = self._matrix.choose(experience.state, self._rng, without=cycle.spent_operators)
            gain, work = self._apply(operator, cycle)
            experience.add(operator, gain, work)
            if self._update_coalition_best():
                experience.improved_coalition_best = True
                self._broadcast(self._coalition_best)
            if must_stop() or cycle.is_over:
                if self._update_own_best():
                    self._learn(experience)
                if pacing.welcomes_migrants:
                    self._admit_migrant()
                cycle = None
            elif experience.is_ripe:
                self._learn_in_cycle(experience)
            self._imitate()
            yield

    def _generate_population(self, must_stop: Callable[[], bool], allowance: Allowance) -> None:
        """As many members as a small part of the budget pays for, and always one."""
        space, walk = self._space, self._walk
        start = space.previous and construction.still_feasible(space, space.previous)
        walk.begin(self._rng.getrandbits(64), True)
        for _ in range(self._settings.pop_size):
            with self._walk_lock:
                member = construction.generate(space, walk, self._rng, must_stop, start)
            self._fresh.append(member)
            self._population.add(member)
            if self._take_if_best(member):
                self._broadcast(member)
            if must_stop() or walk.work > GENERATION_WORK or allowance.spent > GENERATION_SHARE:
                break
        walk.begin(self._rng.getrandbits(64), self._strategy.strict)

    def _restart_from_population(self) -> None:
        self._current = self._population.select(self._rng, draws=3)
        self._stalled_cycles = 0
        self.stats.restarts += 1

    def _begin_cycle(self, pacing: Pacing) -> tuple[Cycle, Experience]:
        blend_chance = self._matrix.chance(LOCAL_OPTIMUM, BLEND)
        turn = pacing.next_turn(AgentStatus(self.work, self._fruitless_cycles, blend_chance))
        if turn.origin is Origin.FRESH and self._fresh:
            self._current = self._fresh.pop()
        elif turn.origin is Origin.BEST:
            self._current = self._coalition_best
        with self._walk_lock:
            self._walk.aim(*turn.aim)
            self._space.load(self._walk, self._current)
            self._walk.forget_best()
            cycle = self._together_if_large(turn)
        # Where no diversifier is applied, the cycle's heat does a mutation's work.
        return cycle, Experience(LOCAL_OPTIMUM if turn.origin is Origin.DIVERSIFIED else Kind.MUTATION.value)

    def _together_if_large(self, turn: Turn) -> Cycle:
        """The first long run is made with the rest of the team, if the mission can be divided among them."""
        cycle, link = turn.cycle, self._link
        if link is None or turn.origin is not Origin.FRESH or not isinstance(cycle, Annealing):
            return cycle
        self._link = None
        if stages := stages_of(cycle, self._space, self._walk, link):
            self._joint_run = JointRun(cycle, turn.aim, stages, self._space, self._walk, link, self._rng)
        return self._joint_run or cycle

    def _apply(self, operator: Operator, cycle: Cycle) -> tuple[float, int]:
        """Returns the gain and the kernel work that it took."""
        walk, gain, before = self._walk, 0.0, self.work
        with self._walk_lock:
            if operator.kind is Kind.INTENSIFIER:
                gain = cycle.intensify(walk, operator)
            else:
                cycle.diversify(walk, operator, self._current.routes, self._mate(operator).routes)
        self.stats.steps = walk.steps
        if joint := self._joint_run:
            self.stats.steps += joint.steps
            self.stats.parts_merged = joint.parts_merged
        # The short slices of a wait would use up a budget of iterations in no time.
        self.stats.iterations += not (joint and joint.is_waiting)
        return gain, self.work - before

    def _mate(self, operator: Operator) -> Candidate:
        if operator.with_coalition_best:
            return self._coalition_best
        return self._population.select(self._rng, draws=2, other_than=self._current)

    def _update_coalition_best(self) -> bool:
        """Take in what others sent and what the walk found. Returns whether the walk improved the coalition's best."""
        offered = self._inbox.best
        if offered is not None and offered.key < self._coalition_best.key:
            self._set_best(offered)
            self.stats.solutions_adopted += 1
        best = self._coalition_best
        if not self._walk.has_better(self._space.shortfall(best), best.value, best.span + best.cost):
            return False
        return self._take_if_best(self._space.candidate(self._walk.best()))

    def _take_if_best(self, candidate: Candidate) -> bool:
        if not candidate.improves_on(self.best):
            return False
        self._set_best(candidate)
        return True

    def _broadcast(self, candidate: Candidate) -> None:
        if self._on_solution:
            self._on_solution(candidate)

    def _set_best(self, candidate: Candidate) -> None:
        self._coalition_best = candidate
        self.proven = self._space.is_proven_best(candidate)

    def _update_own_best(self) -> bool:
        """Keep a cycle's result. Returns whether it is the agent's best, which the others get as an unlike parent."""
        self.stats.cycles += 1
        self._stalled_cycles += 1
        self._fruitless_cycles += 1
        if self._walk.has_best():
            self._current = self._space.candidate(self._walk.best())
            self._population.add(self._current)
        if self._current.improves_on(self._own_best, by=self._settings.epsilon):
            self._stalled_cycles = 0
        if not self._current.improves_on(self._own_best):
            return False
        self._own_best, self._fruitless_cycles = self._current, 0
        if self._current.routes != self._coalition_best.routes:
            self._broadcast(self._current)
        return True

    def _learn(self, experience: Experience) -> None:
        if not self._settings.learning:
            return
        own_eta, coalition_eta = self._settings.eta
        self._matrix.reinforce(experience, coalition_eta if experience.improved_coalition_best else own_eta)
        if experience.improved_coalition_best and self._on_weights:
            self._on_weights(self._matrix.values)

    def _learn_in_cycle(self, experience: Experience) -> None:
        """Most of the gain is made in one long cycle, whose end would be too late to learn from it."""
        lesson = experience.take_intensifiers()
        if self._settings.learning:
            self._matrix.reinforce(lesson, self._settings.eta[0])
            if self._on_weights:
                self._on_weights(self._matrix.values)

    def _admit_migrant(self) -> None:
        if migrant := self._inbox.take_migrant():
            self._population.add(migrant)

    def _imitate(self) -> None:
        while self._offered_weights:
            weights = self._offered_weights.popleft()
            if self._settings.learning and self._settings.rho:
                self._matrix.imitate(weights, self._settings.rho)
                self.stats.weights_mixed += 1
