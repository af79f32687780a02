"""Agents that divide a mission among them, with posts that arrive and with posts that do not."""

import math
import random

import pytest
from shift_missions import busy_shift_mission
from teamwork_missions import busy_teamwork_mission

from cbm_pop_planner import Mission, Robot, SearchSettings, Task, check_plan, generate_mission
from cbm_pop_planner.search import division, joint_run
from cbm_pop_planner.search.posts import WHOLE, Link, Post
from cbm_pop_planner.search.space import SearchSpace
from cbm_pop_planner.search.stopping import Budget
from cbm_pop_planner.search.team import Team, search_together

SPACE = SearchSpace(generate_mission(robots=4, tasks=150, seed=1))


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(division, "LEAST_PART", 40)
    monkeypatch.setattr(joint_run, "UNEVEN", math.inf)


class Network(Team):
    """`carry` makes of a post what its receiver gets, or None."""

    def __init__(self, space=SPACE, size=3, carry=lambda post, receiver: post, work=3_000_000, **settings):
        self.posts, self._carry = [], carry
        super().__init__(space, SearchSettings(pop_size=1, **settings), 0, size)
        self.run_in_turns(Budget(work=work))
        assert check_plan(space.mission, space.plan(self.best)) == []
        self.merged = [agent.stats.parts_merged for agent in self.agents]

    def _share_post(self, post):
        self.posts.append(post)
        for link in self._links:
            if link.rank != post.rank and (arrived := self._carry(post, link.rank)):
                link.receive(arrived)

    def divisions_at(self, stage):
        return [post.division for post in self.posts if post.stage == stage]

    def ends_in_step(self, agents):
        last = self.divisions_at(self.posts[-1].stage)
        return last == [last[0]] * agents and last[0] != WHOLE


def test_all_take_one_solution_and_then_work_on_one_division_at_each_stage():
    team = Network()
    assert [bool(post.routes) for post in sorted(team.posts)[:3]] == [True, False, False]
    stages = [team.divisions_at(stage) for stage in range(1, team.posts[-1].stage + 1)]
    assert all(len(set(digests)) == 1 and len(digests) == 3 for digests in stages)
    assert len({digests[0] for digests in stages}) == len(stages) >= joint_run.FEWEST_STAGES - 2
    assert min(team.merged) > len(stages)
    assert team.best == Network().best


def test_early_stages_are_whole_while_the_routes_are_uneven(monkeypatch):
    monkeypatch.setattr(joint_run, "UNEVEN", 0.0)
    team = Network(size=2)
    assert team.divisions_at(1) == [WHOLE, WHOLE]
    assert [post.rank for post in team.posts if post.stage == 1 and post.routes] == [0]
    assert team.ends_in_step(agents=2)


def test_a_mission_full_of_windows_ends_feasible_and_far_from_its_first_plan():
    rng = random.Random(1)
    robots = [Robot(f"r{k}", position=(50, 50)) for k in range(4)]
    visits = [((rng.uniform(0, 100), rng.uniform(0, 100)), rng.uniform(0, 4000)) for _ in range(160)]
    tasks = [
        Task(f"t{k}", position=at, duration=20, earliest_start=t, deadline=t + 400) for k, (at, t) in enumerate(visits)
    ]
    space = SearchSpace(Mission(robots=robots, tasks=tasks, objective="cost"))
    team = Network(space, size=2)
    assert min(team.merged) > 0
    assert team.best.value < 1.1 * Network(space, size=1).best.value


def test_after_a_lost_part_the_agents_meet_and_go_on_together():
    team = Network(carry=lambda post, receiver: None if (post.stage, post.rank, receiver) == (2, 1, 2) else post)
    assert any(post.division == WHOLE and post.routes and post.stage > 2 for post in team.posts)
    assert team.ends_in_step(agents=3)


def test_the_others_divide_the_work_of_an_agent_that_is_cut_off():
    team = Network(carry=lambda post, receiver: None if post.stage >= 2 and 0 in (post.rank, receiver) else post)
    last = [post for post in team.posts if post.rank][-2:]
    assert last[0].division == last[1].division != WHOLE
    assert {post.part for post in last} == {0, 1}


def test_an_agent_that_was_not_heard_at_first_is_taken_in():
    team = Network(carry=lambda post, receiver: None if post.stage < 2 and 0 in (post.rank, receiver) else post)
    assert team.ends_in_step(agents=3)


def test_agents_that_hear_nothing_finish_alone():
    assert Network(size=2, carry=lambda post, receiver: None).merged == [0, 0]


@pytest.mark.parametrize(
    "spoil", [lambda routes: routes[1:], lambda routes: routes[::-1], lambda routes: tuple((9999, *r) for r in routes)]
)
def test_parts_that_make_no_sense_are_left_out(spoil):
    team = Network(size=2, carry=lambda post, _: post._replace(routes=spoil(post.routes)) if post.stage else post)
    assert team.best.unassigned == 0
    assert team.merged == [0, 0]


@pytest.mark.parametrize("mission", [busy_teamwork_mission(1, 100, 4), busy_shift_mission(1, 100, 4)])
def test_a_mission_whose_keys_tie_the_parts_together_is_searched_apart(mission):
    assert Network(SearchSpace(mission), size=2, work=2_000_000).posts == []


def test_without_sharing_nothing_is_posted():
    assert Network(size=2, sharing=False, work=2_000_000).posts == []


def test_threads_divide_a_mission_too():
    plan = search_together(SPACE, agents=2, iterations=90)
    assert plan.complete
    assert check_plan(SPACE.mission, plan) == []


@pytest.mark.parametrize("change", [{"rank": 0}, {"rank": 2}, {"progress": math.nan}])
def test_a_post_that_no_teammate_can_have_sent_is_refused(change):
    with pytest.raises(ValueError, match=r"rank|progress"):
        Link(0, 2, print).receive(Post(0, 1, 0.5, WHOLE, 0, (), ())._replace(**change))
