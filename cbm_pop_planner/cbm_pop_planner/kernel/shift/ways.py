"""The ways that are more than a straight line."""

from cython.cimports.cbm_pop_planner.kernel.layout import smaller
from cython.cimports.cbm_pop_planner.kernel.shift.layout import BEYOND, Shift, Way, node_of
from cython.cimports.cbm_pop_planner.kernel.travel import any_leg_of, meters
from cython.cimports.libc.math import INFINITY


def any_way_of(t: Shift, robot: int, origin: int, target: int) -> Way:
    """No setup matrix holds for the ways to and from a charger."""
    p, own = t.problem, t.problem.robot + robot
    if target == t.extras.vehicle[robot].open_end:
        return Way(0.0, 0.0, rescue_energy(t, robot, origin))
    if own.has_matrix and origin < p.nowhere:
        leg = any_leg_of(p, robot, origin, target)
        return Way(BEYOND if leg.blocked else leg.time, leg.cost, leg.meters * own.energy_per_meter)
    length = meters(p, robot, origin, target)
    if length == INFINITY:
        return Way(BEYOND, 0.0, 0.0)
    time = length * own.pace + (own.time_per_leg if length > 0 else 0.0)
    return Way(time, length * own.cost_per_meter, length * own.energy_per_meter)


def rescue_energy(t: Shift, robot: int, origin: int) -> float:
    """What it takes to reach the nearest charger."""
    vehicle, least = t.extras.vehicle + robot, INFINITY
    for i in range(vehicle.chargers):
        least = smaller(least, meters(t.problem, robot, origin, node_of(t, vehicle.charger[i])))
    t.s.work += vehicle.chargers // 2
    return least * t.problem.robot[robot].energy_per_meter if least < INFINITY else 2 * BEYOND


def idle_way(t: Shift, robot: int) -> Way:
    """From its start to its end. A robot with nothing to do breaks no limit."""
    leg = t.problem.robot[robot].idle_leg
    return Way(leg.time, leg.cost, 0.0)
