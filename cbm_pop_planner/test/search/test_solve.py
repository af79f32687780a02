import threading
from dataclasses import replace

import pytest

from cbm_pop_planner import InputError, Mission, Robot, SearchSettings, Task, check_plan, generate_mission, solve
from cbm_pop_planner.baselines.exhaustive import exhaustive
from cbm_pop_planner.model.objective import objective_value
from cbm_pop_planner.model.reasons import plan_from_routes


def value(mission, plan):
    return objective_value(mission, plan.makespan, plan.cost)


@pytest.mark.parametrize("seed", range(60))
def test_small_missions_reach_the_optimum_of_exhaustive_search(site_mission, seed):
    mission = site_mission(seed, 2 + seed % 6)
    plan, optimum = solve(mission, agents=1), plan_from_routes(mission, exhaustive(mission))
    assert check_plan(mission, plan) == []
    assert len(plan.unassigned) == len(optimum.unassigned)
    assert value(mission, plan) == pytest.approx(value(mission, optimum))
    if mission.objective in ("makespan", "cost"):
        assert (plan.makespan, plan.cost) == pytest.approx((optimum.makespan, optimum.cost))


@pytest.mark.parametrize("seed", range(5))
def test_small_shops_reach_the_optimum_of_exhaustive_search(shop, seed):
    mission = shop(seed, jobs=2, robots=4)
    plan = solve(mission, agents=1)
    assert check_plan(mission, plan) == []
    assert plan.makespan == plan_from_routes(mission, exhaustive(mission)).makespan


def test_tabu_search_pays_in_a_large_shop(shop):
    """With no costs, a weight below 0.9 is the same problem, but is only annealed."""
    mission = shop(1, jobs=25, robots=20)
    plan, annealed = (solve(replace(mission, objective=weight), agents=1, iterations=200) for weight in (1.0, 0.89))
    assert check_plan(mission, plan) == []
    assert plan.makespan < 0.98 * annealed.makespan


@pytest.mark.parametrize("operators", ["default", "paper"])
def test_a_seed_and_an_iteration_budget_fix_the_plan(operators):
    mission = generate_mission(robots=4, tasks=60, seed=1, family="tight")
    settings = SearchSettings(operators=operators)
    first, again, other = (solve(mission, seed=s, agents=1, iterations=60, settings=settings) for s in (1, 1, 2))
    assert first == again != other
    assert check_plan(mission, first) == []


@pytest.mark.parametrize("operators", ["default", "paper"])
def test_searching_improves_on_greedy_insertion(operators):
    mission = generate_mission(robots=4, tasks=80, seed=2)
    settings = SearchSettings(operators=operators)
    greedy, searched = (solve(mission, agents=1, iterations=count, settings=settings) for count in (0, 200))
    assert value(mission, searched) < 0.97 * value(mission, greedy)


def test_a_tight_mission_is_completed_by_several_agents():
    mission = generate_mission(robots=6, tasks=150, seed=3, family="tight")
    plan = solve(mission, agents=2, iterations=150)
    assert plan.complete
    assert check_plan(mission, plan) == []


def test_the_front_is_non_dominated_and_holds_the_plan():
    mission = generate_mission(robots=4, tasks=20, seed=4)
    plan = solve(mission, agents=1, iterations=600)
    makespans, costs = zip(*((point.makespan, point.cost) for point in plan.front))
    assert len(plan.front) > 3
    assert list(makespans) == sorted(set(makespans))
    assert list(costs) == sorted(set(costs), reverse=True)
    assert (plan.makespan, plan.cost) in zip(makespans, costs)
    for point in plan.front:
        assert (
            check_plan(mission, replace(plan, makespan=point.makespan, cost=point.cost, schedules=point.schedules))
            == []
        )


def test_stopping_gives_the_best_plan_so_far():
    mission, stop, seen = generate_mission(robots=4, tasks=100, seed=5), threading.Event(), []

    def watch(progress):
        seen.append(progress)
        if len(seen) == 5:
            stop.set()

    plan = solve(mission, time_limit=3600, agents=2, progress=watch, stop=stop)
    assert plan.complete
    assert value(mission, plan) == pytest.approx(value(mission, seen[-1]))


def test_no_time_at_all_still_gives_a_complete_plan():
    mission = generate_mission(robots=4, tasks=100, seed=5)
    plan = solve(mission, time_limit=0)
    assert plan.complete
    assert check_plan(mission, plan) == []


def test_a_plan_that_meets_the_lower_bounds_ends_the_search():
    mission = Mission(robots=[Robot("a"), Robot("b")], tasks=[Task(f"t{k}", duration=2, energy=1) for k in range(6)])
    assert solve(mission, time_limit=3600).makespan == 6


def test_a_mission_without_tasks_gets_an_empty_plan():
    plan = solve(Mission(robots=[Robot("idle", available_at=5)]))
    assert (plan.makespan, plan.cost, plan.schedules) == (0, 0, {"idle": ()})


def test_an_error_in_the_progress_callback_ends_the_search(corridor):
    with pytest.raises(ZeroDivisionError):
        solve(corridor, time_limit=3600, progress=lambda _: 1 / 0)


@pytest.mark.parametrize(
    "options", [{"time_limit": -1}, {"time_limit": float("nan")}, {"agents": 0}, {"seed": 1.5}, {"method": "magic"}]
)
def test_bad_options_are_refused_by_name(corridor, options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(corridor, **options)


@pytest.mark.parametrize(
    "keys", [{"pop_size": 0}, {"rho": 2}, {"eta": 1}, {"eta": (1, -1)}, {"operators": "all"}, {"learning": "no"}]
)
def test_bad_settings_are_refused_by_name(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        SearchSettings(**keys)
