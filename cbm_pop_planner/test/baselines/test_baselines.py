"""Plain enumeration vouches for the exhaustive search, and that for the MILP and the auction."""

import threading
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, pairwise, permutations
from random import Random

import pytest

from cbm_pop_planner import InputError, Mission, Robot, Task, generate_mission
from cbm_pop_planner.baselines.auction import auction
from cbm_pop_planner.baselines.efforts import rank
from cbm_pop_planner.baselines.exhaustive import exhaustive
from cbm_pop_planner.baselines.known_keys import SHIFT_KEYS
from cbm_pop_planner.baselines.milp import milp
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.keys import Kind, key, keys_of


def awkward_mission(seed, most_tasks):
    """Uses every key, with ties, zeros and limits that often leave tasks out."""
    random = Random(seed)
    count, team = random.randint(1, most_tasks), [f"r{k}" for k in range(random.randint(1, 3))]

    def point():
        return random.randint(0, 6), random.randint(0, 6)

    def some(share, **keys):
        return {key: value for key, value in keys.items() if random.random() < share}

    def matrix():
        return [[random.choice([None, 0, 1, 2, 5, 20]) for _ in range(count)] for _ in range(count + 1)]

    def amount():
        return random.choice([0, 0, 3, 7, {name: random.randint(0, 9) for name in team if random.random() < 0.8}])

    def robot(name):
        travel = {"position": point(), **some(0.4, end_position=point())} if random.random() < 0.7 else {}
        keys = some(
            0.4, speed=2, cost_per_meter=random.choice([0, 3]), energy_per_meter=0.5, available_at=4, skills="a"
        )
        rare = some(0.2, capacity=12, deadline=25, setup_time=matrix(), setup_cost=matrix())
        return Robot(name, **travel, **keys, **rare)

    def task(k):
        after = [f"t{other}" for other in range(k) if random.random() < 0.3]
        keys = some(0.6, duration=amount(), energy=amount(), cost=amount())
        rare = some(0.15, end_position=point(), requires="a", earliest_start=9, deadline=random.randint(3, 20))
        return Task(f"t{k}", position=point(), after=after, **keys, **rare)

    objective = random.choice(["balanced", "makespan", "cost", 0.2, 0.9])
    tasks = random.sample([task(k) for k in range(count)], count)
    return Mission(objective=objective, robots=list(map(robot, team)), tasks=tasks)


def every_feasible_plan(mission):
    for size in range(len(mission.tasks) + 1):
        for order in permutations(range(len(mission.tasks)), size):
            for cuts in combinations_with_replacement(range(size + 1), len(mission.robots) - 1):
                routes = tuple(order[a:b] for a, b in pairwise((0, *cuts, size)))
                if not evaluate(mission, routes).faults:
                    yield routes


def feasible_rank(mission, routes):
    assert evaluate(mission, routes).faults == ()
    return tuple(round(value, 7) for value in rank(mission, routes))


def assert_same_optimum(mission, routes, optimum):
    found, best = feasible_rank(mission, routes), feasible_rank(mission, optimum)
    decided = 4 if mission.objective in ("makespan", "cost") or best[1] == 0 else 2
    assert found[:decided] == pytest.approx(best[:decided], rel=1e-6)


@pytest.fixture
def awkward(on_maps):
    """Every other one is on maps."""
    return lambda seed, tasks: on_maps(awkward_mission(seed, tasks), seed) if seed % 2 else awkward_mission(seed, tasks)


@pytest.mark.parametrize("seed", range(80))
def test_exhaustive_search_equals_plain_enumeration(awkward, seed):
    mission = awkward(seed, 4)
    optimum = min(every_feasible_plan(mission), key=lambda routes: feasible_rank(mission, routes))
    assert_same_optimum(mission, exhaustive(mission), optimum)


@pytest.mark.parametrize("seed", range(50))
def test_the_milp_finds_and_proves_the_optimum(awkward, seed):
    mission = awkward(seed, 5)
    routes, bound = milp(mission)
    assert_same_optimum(mission, routes, exhaustive(mission))
    assert bound == pytest.approx(rank(mission, routes)[1], rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(("family", "objective"), [("open", "balanced"), ("tight", 0.8)])
def test_the_milp_in_its_own_process_proves_generated_missions(family, objective):
    mission = replace(generate_mission(robots=2, tasks=5, family=family), objective=objective)
    routes, bound = milp(mission, time_limit=300)
    assert_same_optimum(mission, routes, exhaustive(mission))
    assert bound == pytest.approx(rank(mission, routes)[1], rel=1e-4)


@pytest.mark.parametrize("by", ["stop", "time limit"])
def test_a_milp_that_is_cut_short_gives_a_plan_and_an_open_bound(by):
    mission, stop = generate_mission(robots=4, tasks=40), threading.Event()
    threading.Timer(0.3, stop.set).start()
    routes, bound = milp(mission, stop=stop) if by == "stop" else milp(mission, time_limit=0.3)
    unassigned, value, *_ = feasible_rank(mission, routes)
    assert unassigned == 0
    assert 0 <= bound < value


def test_the_exact_methods_refuse_large_missions():
    mission = generate_mission(robots=8, tasks=200)
    for method in (milp, exhaustive):
        with pytest.raises(InputError, match="up to"):
            method(mission)


@pytest.mark.parametrize("mission", [Mission(robots=[Robot("r")]), Mission(tasks=[Task("t")])])
def test_missions_with_no_tasks_or_no_robots(mission):
    assert auction(mission) == exhaustive(mission) == milp(mission).routes == ((),) * len(mission.robots)


def test_the_auction_knows_every_key():
    for section, owner in (("mission", Mission), ("robots", Robot), ("tasks", Task)):
        assert set(keys_of(owner)) == SHIFT_KEYS[section]


@pytest.mark.parametrize(("method", "name"), [(auction, "auction"), (milp, "MILP"), (exhaustive, "exhaustive search")])
def test_a_baseline_refuses_a_key_that_it_does_not_know_by_name(method, name):
    @dataclass(frozen=True, eq=False)
    class FutureTask(Task):
        glue: float = key(Kind.AMOUNT, 0.0, "A key that no baseline has been taught")

    assert method(Mission(robots=[Robot("r")], tasks=[FutureTask("dry")]))
    with pytest.raises(InputError, match=rf"tasks\[1\]\.glue.*{name} cannot plan with 'glue'"):
        method(Mission(robots=[Robot("r")], tasks=[FutureTask("dry"), FutureTask("wet", glue=2)]))


def test_the_auction_keeps_every_rule(awkward):
    for seed in range(150):
        mission = awkward(seed, 12)
        assert evaluate(mission, auction(mission)).faults == (), seed


def test_the_auction_is_close_to_the_optimum_on_small_missions():
    missions = [generate_mission(robots=3, tasks=6, seed=seed) for seed in range(20)]
    ratios = [feasible_rank(m, auction(m))[1] / rank(m, exhaustive(m))[1] for m in missions]
    assert min(ratios) == pytest.approx(1)
    assert sum(ratios) / len(ratios) < 1.12


def test_the_auction_inserts_a_task_where_a_robot_would_wait():
    tasks = [Task("late", earliest_start=10, duration=1), Task("first", duration=2), Task("next", after="first")]
    mission = Mission(objective="makespan", robots=[Robot("r")], tasks=tasks)
    assert evaluate(mission, auction(mission)).makespan == 11


def test_the_auction_completes_a_tight_mission():
    mission = generate_mission(robots=4, tasks=60, family="tight")
    assert feasible_rank(mission, auction(mission))[0] == 0


def test_a_stopped_auction_sells_nothing_more():
    stop = threading.Event()
    stop.set()
    assert auction(generate_mission(robots=2, tasks=5), stop) == ((), ())
