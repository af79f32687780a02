"""Completing a placement at one cut: beside its anchor, a robot for each other member and a slot for each turn."""

from cython import address
from cython.cimports.cbm_pop_planner.kernel.layout import NONE, can_do, excess, new_stamp, start_of
from cython.cimports.cbm_pop_planner.kernel.teamwork.layout import Offer, Team, node_behind, rank_ahead, rank_behind
from cython.cimports.cbm_pop_planner.kernel.teamwork.offers import (
    joined,
    price_of,
    price_with,
    robot_offer,
    slot_offer,
    start_at,
)
from cython.cimports.libc.math import INFINITY


def try_cut(t: Team, anchor: Offer, cut: int) -> None:
    """Choose greedily, and give up as soon as the price passes that of the best placement."""
    search, prices = address(t.search), address(t.s.prices)
    search.chosen[0], search.next_cut = anchor[0], t.rules.units + 1
    so_far = joined(address(search.own), anchor)
    if search.members > 1:
        for robot in range(t.problem.robots):
            search.holder[robot] = NONE
        search.holder[t.s.trial.visit[anchor.after].robot] = 0
    for index in range(1, search.members):
        if not choose_robot(t, index, cut, address(so_far)) or price_of(prices, address(so_far)) >= search.best.price:
            return
    chosen = search.members
    for index in range(search.members):
        ties = t.rules.ties + search.member[index].task
        for turn in range(ties.first_turn, ties.end_turn):
            if not choose_slot(t, turn, index, chosen, cut, address(so_far)):
                return
            chosen += 1
    keep_if_best(t, address(so_far), chosen, cut)


def choose_robot(t: Team, index: int, cut: int, so_far: Offer) -> bool:
    search, least, best = address(t.search), INFINITY, -1
    for robot in range(t.problem.robots):
        if search.holder[robot] == NONE and can_do(t.problem, search.member[index].task, robot):
            price = price_with(address(t.s.prices), so_far, offer_at(t, index, robot, cut), index)
            if price < least:
                least, best = price, robot
    t.s.work += 2 + t.problem.robots // 4
    if best >= 0:
        search.holder[best], search.chosen[index] = index, search.offer[index * t.problem.robots + best]
        so_far[0] = joined(so_far, search.chosen + index)
        return True
    if index < 2 or not free_a_robot(t, index, cut, new_stamp(t.s)):
        return False
    so_far[0] = search.own
    for other in range(index + 1):
        so_far[0] = joined(so_far, search.chosen + other)
    return True


def free_a_robot(t: Team, index: int, cut: int, stamp: int) -> bool:
    """Where earlier members took every robot that would do, pass robots on along an augmenting path."""
    search = address(t.search)
    search.member[index].tried = stamp
    for robot in range(t.problem.robots):
        holder = search.holder[robot]
        if holder == 0 or not can_do(t.problem, search.member[index].task, robot):
            continue
        offer = offer_at(t, index, robot, cut)
        if price_with(address(t.s.prices), address(search.own), offer, 0) == INFINITY:
            continue
        if holder == NONE or (search.member[holder].tried != stamp and free_a_robot(t, holder, cut, stamp)):
            search.holder[robot], search.chosen[index] = index, offer[0]
            return True
    return False


def choose_slot(t: Team, turn: int, index: int, chosen: int, cut: int, so_far: Offer) -> bool:
    """Of slots that are as good, the one that was freed last leaves the others' gaps to other tasks."""
    search, least, best = address(t.search), INFINITY, so_far[0]
    for slot in range(t.rules.turn[turn].first_slot, t.rules.turn[turn].end_slot):
        after = turn_at(t, slot, cut)
        if not is_taken(t, after, chosen):
            offer = slot_offer(t, after, search.chosen[index].duration)
            price = price_with(address(t.s.prices), so_far, address(offer), chosen)
            if price < least or (price == least and offer.ready > best.ready):
                least, best = price, offer
    if least == INFINITY:
        return False
    search.chosen[chosen] = best
    so_far[0] = joined(so_far, address(best))
    return True


def is_taken(t: Team, after: int, chosen: int) -> bool:
    """Whether another member has this place on a slot."""
    i = t.search.members
    while i < chosen and t.search.chosen[i].after != after:
        i += 1
    return i < chosen


def offer_at(t: Team, index: int, robot: int, cut: int) -> Offer:
    """Of a member on a robot, at the place where the cut crosses its route."""
    search, visit = address(t.search), t.s.trial.visit
    node, steps = search.cursor[robot], 0
    if visit[node].robot != robot:
        node = start_of(t.problem, robot)
    while rank_ahead(t, node) >= cut:
        node, steps = visit[node].previous, steps + 1
    while rank_behind(t, visit[node].next) < cut:
        node, steps = visit[node].next, steps + 1
    search.cursor[robot], search.next_cut = node, min(search.next_cut, rank_behind(t, visit[node].next) + 1)
    offer = search.offer + index * t.problem.robots + robot
    if offer.after != node:
        offer[0] = robot_offer(t, search.member + index, node)
    t.s.work += 3 + steps
    return offer


def turn_at(t: Team, slot: int, cut: int) -> int:
    """The slot's last turn before the cut."""
    search, cursor = address(t.search), t.search.cursor + t.problem.robots + slot
    turn, steps = cursor[0], 0
    if t.trial.slot_of[turn] != slot:
        turn = t.rules.task_turns + slot
    while rank_ahead(t, t.rules.turn[turn].node) >= cut:
        turn, steps = t.trial.previous_turn[turn], steps + 1
    while rank_behind(t, node_behind(t, turn)) < cut:
        turn, steps = t.s.trial.next_turn[turn], steps + 1
    cursor[0], search.next_cut = turn, min(search.next_cut, rank_behind(t, node_behind(t, turn)) + 1)
    t.s.work += 2 + steps
    return turn


def keep_if_best(t: Team, whole: Offer, chosen: int, cut: int) -> None:
    search, best = address(t.search), address(t.search.best)
    price, start = price_of(address(t.s.prices), whole), start_at(whole)
    for i in range(chosen):
        price += t.s.prices.delay * excess(start, search.chosen[i].undisturbed)
    if price >= best.price:
        return
    best.first, best.cut, best.price = search.member[0].task, cut, price
    for i in range(chosen):
        best.after[i] = search.chosen[i].after
