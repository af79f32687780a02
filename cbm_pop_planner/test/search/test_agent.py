import random
import threading
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from cbm_pop_planner import SearchSettings, generate_mission
from cbm_pop_planner.search.agent import Agent
from cbm_pop_planner.search.candidate import Candidate
from cbm_pop_planner.search.inbox import MOST_MIGRANTS, Inbox
from cbm_pop_planner.search.learning import LOCAL_OPTIMUM, STATES, Experience, WeightMatrix
from cbm_pop_planner.search.operators import OPERATORS, PAPER, Kind
from cbm_pop_planner.search.pacing import PhasedPacing
from cbm_pop_planner.search.phases import Context
from cbm_pop_planner.search.population import Population, pareto_fitness
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Allowance, Budget
from cbm_pop_planner.search.turns import AgentStatus

NAMED = {operator.name: operator for operator in OPERATORS}
SPACE = SearchSpace(generate_mission(robots=4, tasks=40, seed=1))


def after_running(iterations, seed=0, prepare=lambda agent: None, **settings):
    agent = Agent(SPACE, SearchSettings(**settings), seed)
    prepare(agent)
    agent.run(Budget(iterations=iterations), threading.Event())
    return agent


def point(makespan, cost, routes=((),)):
    return Candidate(routes, makespan, cost, (makespan * cost) ** 0.5, 0)


def test_fitness_is_double_rank_and_density():
    fitness = pareto_fitness([point(1, 1), point(2, 2), point(3, 3)])
    density = 1 / (0.5 * 2**0.5 + 2)
    assert fitness == pytest.approx([1 / (rank + density + 1) for rank in (0, 1, 3)])


def test_a_newcomer_replaces_its_like_before_the_worst():
    population = Population(2)
    good, poor = point(2, 2, ((0, 1, 2, 3),)), point(9, 9, ((2, 0, 3, 1),))
    for member in (good, poor, like := point(1, 1, good.routes), point(3, 3, good.routes)):
        population.add(member)
    assert population.members == [like, poor]
    population.add(unlike := point(5, 5, ((3, 0, 1, 2),)))
    assert population.members == [like, unlike]


def test_diversifiers_follow_only_a_local_optimum():
    matrix, rng = WeightMatrix(OPERATORS), random.Random(0)
    for state in STATES:
        kinds = {matrix.choose(state, rng).kind for _ in range(200)}
        assert kinds == ({Kind.CROSSOVER, Kind.MUTATION} if state == LOCAL_OPTIMUM else {Kind.INTENSIFIER})


def test_learning_favours_gain_per_work_and_forgets_no_operator():
    matrix, experience, rng = WeightMatrix(PAPER), Experience(), random.Random(0)
    experience.add(NAMED["intra_depot_reversal"], 0, 10)
    experience.add(NAMED["two_swap"], 2, 1000)
    experience.add(NAMED["one_move"], 1, 10)
    for _ in range(100):
        matrix.reinforce(experience, 1.0)
    for state, favourite in ((LOCAL_OPTIMUM, "intra_depot_reversal"), ("mutation", "one_move")):
        drawn = Counter(matrix.choose(state, rng).name for _ in range(2000))
        assert drawn[favourite] > 1500
        assert len(drawn) == (6 if state == LOCAL_OPTIMUM else 2)
    assert matrix.values.sum(axis=1) == pytest.approx(1)


def test_mimetism_mixes_at_rate_rho():
    matrix = WeightMatrix(PAPER)
    own = matrix.values
    theirs = own * np.arange(1, len(OPERATORS) + 1)
    theirs /= theirs.sum(axis=1, keepdims=True)
    matrix.imitate(theirs, 0.25)
    assert matrix.values == pytest.approx(0.75 * own + 0.25 * theirs)


def test_an_agent_takes_over_a_better_solution_and_mixes_in_weights():
    teacher = after_running(400)

    def listen(agent):
        agent.receive_solution(teacher.best, "teacher")
        agent.receive_weights(teacher.weights)

    alone, pupil = after_running(1, seed=1), after_running(1, seed=1, prepare=listen)
    assert alone.best.key > teacher.best.key == pupil.best.key
    assert (pupil.stats.solutions_adopted, pupil.stats.weights_mixed) == (1, 1)
    assert np.abs(pupil.weights - teacher.weights).sum() < np.abs(alone.weights - teacher.weights).sum()

    deaf = after_running(1, seed=1, prepare=listen, sharing=False, rho=0)
    assert deaf.best == alone.best
    assert np.array_equal(deaf.weights, alone.weights)


def test_an_agent_shares_its_own_best_though_it_knows_a_better_one():
    solutions, better = [], after_running(3000).best
    agent = Agent(SPACE, SearchSettings(operators="paper"), 1, solutions.append)
    agent.receive_solution(better, "teacher")
    agent.run(Budget(iterations=8), threading.Event())
    assert agent.best == better
    assert better.improves_on(solutions[-1])
    assert solutions[-1].improves_on(after_running(0, seed=1).best, by=0.05)


def test_migrants_join_the_population_only_late_in_the_search():
    migrant = after_running(3000).best

    def members_after(iterations):
        agent = Agent(SPACE, SearchSettings(), 1)
        agent.receive_solution(migrant, "teacher")
        agent.run(Budget(iterations=1000), SimpleNamespace(is_set=lambda: agent.stats.iterations >= iterations))
        return agent._population.members

    assert not any(member is migrant for member in members_after(600))
    assert any(member is migrant for member in members_after(720))


def test_the_inbox_keeps_each_senders_best_and_gives_the_best_first():
    inbox = Inbox()
    for sender, size in [("a", 3), ("b", 5), ("a", 4), ("b", 2), *((str(k), 10 + k) for k in range(MOST_MIGRANTS))]:
        inbox.put(point(size, size), sender)
    assert inbox.best.makespan == 2
    assert [migrant.makespan for migrant in iter(inbox.take_migrant, None)] == [2, 3, *range(10, 8 + MOST_MIGRANTS)]


def test_an_agent_broadcasts_ever_better_solutions_and_its_weights():
    solutions, matrices = [], []
    agent = Agent(SPACE, SearchSettings(), 0, solutions.append, matrices.append)
    agent.run(Budget(iterations=400), threading.Event())
    assert [solution.key for solution in solutions] == sorted({solution.key for solution in solutions}, reverse=True)
    assert solutions[-1] == agent.best
    assert np.array_equal(matrices[-1], agent.weights)


def test_weights_change_only_with_learning():
    start = Agent(SPACE, SearchSettings(), 0).weights
    assert np.array_equal(after_running(200, learning=False).weights, start)
    assert not np.array_equal(after_running(200).weights, start)


def test_it_restarts_from_the_population_after_n_cycles_without_improvement():
    soon, never = (after_running(400, operators="paper", n_cycles=cycles).stats for cycles in (3, 1000))
    assert 0 < soon.restarts <= soon.cycles / 3
    assert never.restarts == 0


def test_the_paper_set_gives_no_weight_to_other_operators():
    used = {
        operator for operator, column in zip(OPERATORS, after_running(50, operators="paper").weights.T) if any(column)
    }
    assert used == set(PAPER) - {NAMED["intra_depot_swapping"]}  # no two of these robots start at one place


@pytest.mark.parametrize("spoil", [lambda w: w[1:], lambda w: w * np.nan, lambda w: w + np.inf, lambda w: -w])
def test_unusable_weights_are_refused(spoil):
    agent = Agent(SPACE, SearchSettings(), 0)
    with pytest.raises(ValueError, match="weights"):
        agent.receive_weights(spoil(agent.weights))


def test_the_weights_of_a_node_without_the_tabu_search_are_mixed_in():
    earlier = np.arange(12 * 17).reshape(12, 17)
    alone, pupil = after_running(1), after_running(1, prepare=lambda agent: agent.receive_weights(earlier))
    assert not np.array_equal(pupil.weights, alone.weights)
    assert pupil.weights.sum(axis=1) == pytest.approx(1)


def test_a_stalled_search_spends_more_cycles_on_the_front():
    def side_aims(fruitless_cycles):
        pacing = PhasedPacing(Context(SPACE, Allowance(Budget(), SPACE.size, 0.0), random.Random(0)), members=8)
        return sum(pacing.next_turn(AgentStatus(0, fruitless_cycles, 0.0)).aim.makespan != 0.5 for _ in range(1000))

    assert 40 < side_aims(0) < 120
    assert 440 < side_aims(10_000) < 560


def test_an_operator_that_was_not_tried_keeps_its_weight():
    matrix, experience = WeightMatrix(OPERATORS, equal=True), Experience("mutation")
    before = matrix.chance("mutation", NAMED["rewire"])
    experience.add(NAMED["ruin_near"], 5, 100)
    experience.add(NAMED["one_move"], 1, 100)
    matrix.reinforce(experience, 1.0)
    chances = [matrix.chance("mutation", NAMED[name]) for name in ("one_move", "rewire", "ruin_near")]
    assert chances[0] < chances[1] == pytest.approx(before)
    assert chances[1] < chances[2]


def test_a_long_cycle_is_learned_from_while_it_lasts():
    lessons = []
    agent = Agent(SPACE, SearchSettings(), 0, on_weights=lambda _: lessons.append(agent.stats.cycles))
    agent.run(Budget(work=3_000_000), threading.Event())
    assert max(Counter(lessons).values()) > 2


def test_kept_weights_are_begun_from_and_a_new_operator_gets_its_share():
    kept = WeightMatrix(PAPER)
    kept.imitate(kept.values * [1 + 8 * (operator is NAMED["one_move"]) for operator in OPERATORS], 1.0)
    matrix = WeightMatrix(OPERATORS, kept.values)
    two_swap, one_move, ruin_near = (matrix.chance("mutation", NAMED[n]) for n in ("two_swap", "one_move", "ruin_near"))
    assert one_move == pytest.approx(9 * two_swap)
    assert ruin_near > 0.1
