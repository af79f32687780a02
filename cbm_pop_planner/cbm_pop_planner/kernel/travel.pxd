# What a robot's ways take. These are inlined into every hot loop, so a straight line needs no table.

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Leg, Problem, Robot, Stop


cdef inline double straight_line(const Stop* a, const Stop* b) noexcept nogil:
    cdef double x = a.exit_x - b.x, y = a.exit_y - b.y, z = a.exit_z - b.z
    return sqrt(x * x + y * y + z * z) * b.reach

cdef inline double straight_meters(const Problem* p, int origin, int target) noexcept nogil:
    return straight_line(p.stop + origin, p.stop + target)

cdef inline double table_meters(const Problem* p, const double* table, int origin, int target) noexcept nogil:
    """Between two locations."""
    return table[<int64_t>origin * p.locations + target]

cdef inline double meters(const Problem* p, int robot, int origin, int target) noexcept nogil:
    """From where the robot leaves one node to where it begins another. Infinite if its map has no way."""
    if p.robot[robot].table:
        return table_meters(p, p.robot[robot].table, p.stop[origin].exit, p.stop[target].entry)
    return straight_meters(p, origin, target)

cdef inline double carried_meters(const Problem* p, int robot, int task) noexcept nogil:
    if p.robot[robot].table:
        return table_meters(p, p.robot[robot].table, p.stop[task].entry, p.stop[task].exit)
    return straight_meters(p, task, task)

cdef inline Leg leg_of(const Problem* p, int robot, int origin, int target) noexcept nogil:
    cdef const Robot* r = p.robot + robot
    if not r.has_plain_legs:
        return any_leg_of(p, robot, origin, target)
    cdef double length = straight_meters(p, origin, target)
    return Leg(length * r.pace, length * r.cost_per_meter, length, 0.0)

cdef inline Leg any_leg_of(const Problem* p, int robot, int origin, int target) noexcept nogil:
    """With the map, the time for each leg and the matrices. It stands apart so that `leg_of` stays small."""
    cdef const Robot* r = p.robot + robot
    cdef double length = meters(p, robot, origin, target)
    cdef Leg leg = Leg(length * r.pace, length * r.cost_per_meter, length, 0.0)
    cdef int64_t entry
    if length == INFINITY:
        return Leg(0.0, 0.0, 0.0, 1.0)
    leg.time += r.time_per_leg if length > 0 else 0.0
    if r.has_matrix and target < p.tasks:
        entry = <int64_t>(origin + 1 if origin < p.tasks else 0) * p.tasks + target
        if r.setup_time:
            leg.time = r.setup_time[entry]
        if r.setup_cost:
            leg.cost = r.setup_cost[entry]
        if leg.time + leg.cost == INFINITY:
            return Leg(0.0, 0.0, 0.0, 1.0)
    return leg

cdef inline bint never_travels(const Problem* p, int robot) noexcept nogil:
    return p.robot[robot].pace == 0 and not p.robot[robot].has_matrix

cdef inline double time_between(const Problem* p, int robot, int origin, int target) noexcept nogil:
    """Of a leg, or infinity if it is forbidden."""
    if never_travels(p, robot):
        return 0.0
    cdef Leg leg = leg_of(p, robot, origin, target)
    return INFINITY if leg.blocked else leg.time
