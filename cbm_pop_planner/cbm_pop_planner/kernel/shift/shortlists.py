"""The few chargers that are worth trying on the way between two calls."""

from cython.cimports.cbm_pop_planner.kernel.shift.layout import SHORTLIST, SHORTLISTS, Shift, Shortlist, node_of
from cython.cimports.cbm_pop_planner.kernel.travel import meters


def shortlist_for(t: Shift, robot: int, origin: int, target: int) -> Shortlist:
    """It is remembered until another pair of calls takes its place in the table."""
    vehicle = t.extras.vehicle + robot
    key = origin
    key = (key * 40503 + target) * 31 + vehicle.profile
    found = t.labelling.shortlist + key % SHORTLISTS
    if found.origin != origin or found.target != target or found.profile != vehicle.profile:
        found.origin, found.target, found.profile, found.count = origin, target, vehicle.profile, 0
        for i in range(vehicle.chargers):
            consider(t, robot, found, vehicle.charger[i])
        t.s.work += 8 * vehicle.chargers
    return found


def consider(t: Shift, robot: int, found: Shortlist, charger: int) -> None:
    """Add it unless a listed one outdoes it. From a full list the longest way goes."""
    count, longest = 0, 0
    for i in range(found.count):
        if outdoes(t, robot, found, found.charger[i], charger):
            return
    for i in range(found.count):
        if not outdoes(t, robot, found, charger, found.charger[i]):
            found.charger[count] = found.charger[i]
            count += 1
    if count < SHORTLIST:
        found.charger[count], found.count = charger, count + 1
        return
    for i in range(count):
        if way_by(t, robot, found, found.charger[i]) > way_by(t, robot, found, found.charger[longest]):
            longest = i
    if way_by(t, robot, found, charger) < way_by(t, robot, found, found.charger[longest]):
        found.charger[longest] = charger


def outdoes(t: Shift, robot: int, found: Shortlist, charger: int, other: int) -> bool:
    """Whether it is as near to both calls, as quick, and never taken."""
    p, own, node, rival = t.problem, t.extras.charger + charger, node_of(t, charger), node_of(t, other)
    return (
        not own.is_contended
        and own.pace <= t.extras.charger[other].pace
        and meters(p, robot, found.origin, node) <= meters(p, robot, found.origin, rival)
        and meters(p, robot, node, found.target) <= meters(p, robot, rival, found.target)
    )


def way_by(t: Shift, robot: int, found: Shortlist, charger: int) -> float:
    node = node_of(t, charger)
    return meters(t.problem, robot, found.origin, node) + meters(t.problem, robot, node, found.target)
