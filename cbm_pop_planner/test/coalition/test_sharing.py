"""When a node sends what its agent has found."""

from collections import Counter
from types import SimpleNamespace

import pytest
from simulated_world import CONFIG, World

from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.coalition.encoding import read_message, write_message
from cbm_pop_planner.coalition.ledger import Options
from cbm_pop_planner.coalition.messages import SharedPost
from cbm_pop_planner.coalition.round_search import RoundSearch
from cbm_pop_planner.model.plan import Charge
from cbm_pop_planner.search.posts import Post

OWN = SimpleNamespace(routes=((1, 0), ()), charges=(Charge(0, 2.0),))
OTHERS = SimpleNamespace(routes=((), (0,)), charges=())


def participation(best):
    """Of the second of two robots, whose turn does not come at once."""
    world = World([Robot("a"), Robot("b")])
    world.run(2)
    world.submit("a", "m", mission=Mission(tasks=[Task("t")]), options=Options(time_limit=60))
    world.run(1)
    search = SimpleNamespace(found=OWN, learned=None, finished=False, best=lambda: best)

    def start(problem, seed, seconds, link):
        search.link = link
        return search

    return RoundSearch(world.hosts["b"].member.missions["m"].replica.latest, "b", False, start, CONFIG, 0.0)


@pytest.mark.parametrize(("best", "sent_at"), [(OWN, [0.5, 2.0]), (OTHERS, [0.5])])
def test_a_find_is_sent_in_its_turn_and_repeated_only_while_it_is_the_best(best, sent_at):
    part = participation(best)
    assert [now for now in (0.0, 0.5, 1.0, 2.0) if list(part.share(now))] == sent_at


@pytest.mark.parametrize(("best", "sent"), [(OWN, [OWN]), (OTHERS, [])])
def test_at_the_end_only_the_best_is_sent_and_out_of_turn(best, sent):
    part = participation(best)
    part.search.finished = True
    assert [(message.routes, message.charges) for message in part.share(0.0)] == [(s.routes, s.charges) for s in sent]


def test_a_post_goes_out_at_once_and_puts_off_the_next_find():
    part, post = participation(OWN), Post(3, 1, 0.25, 77, 1, (tuple(range(2000)), ()), (-2000.0, 0.0, 9.5))
    part.search.link.send(post)
    (sent,) = part.share(0.0)
    assert read_message(write_message(sent)) == SharedPost("m", part.round_id, "b", post)
    assert [now for now in (0.5, 0.9) if list(part.share(now))] == [0.9]


def test_a_post_reaches_the_agents_link_unless_it_is_malformed():
    part, post, counts = participation(OWN), Post(3, 0, 0.25, 77, 0, ((0,),), ()), Counter()
    for rank in (0, 5):
        part.receive(SharedPost("m", part.round_id, "a", post._replace(rank=rank)), counts)
    assert part.search.link.posts_of(3) == {0: post}
    assert counts == {"dropped_solutions": 1}
