# The kernel's data, and the few functions that must be inlined into every hot loop.
#
# A route is a doubly linked list of nodes. With n tasks and m robots, nodes 0..n-1 are the tasks, n+r is robot r's
# start, n+m+r is its end, and n+2m is "nowhere", to which every task outside a route is linked.
#
# Only timed nodes have times: the starts and ends, and the tasks with a window or a precedence. They form a second,
# shorter list along each route (see `stretches`). All times count from the mission's beginning.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

cdef enum:
    NONE = -1
    REMOVED = -1  # as a visit's robot: taken out for this round, and timed with its least duration
    LEFT_OUT = -2  # as a visit's robot: not in the plan, and nor is any task that waits for it
    NEIGHBOURS = 64

cdef struct Stop:
    double x, y, z  # where a robot must be to begin
    double exit_x, exit_y, exit_z  # where it is afterwards
    double reach  # 0 for the end of an open route, which is no distance from anywhere; else 1
    int entry, exit  # the same two places as locations, which index a map's table

cdef struct Task:
    double earliest_start, deadline, least_duration
    double released  # the finish of a predecessor that is outside the mission, or minus infinity
    int first_predecessor, end_predecessor, first_successor, end_successor  # ranges of Problem.related
    int guide  # a robot whose travel says which tasks are near this one, or NONE
    int next_at_place  # a ring of the tasks that begin and end at one location
    bint possible, timed
    bint pinned  # in a part of a mission, it stands for work outside the part, so ruins spare it
    uint64_t robots  # bit r % 64 is set if robot r can do it

cdef struct Leg:
    double time, cost, meters
    double blocked  # 1 if a matrix forbids it, or a map has no way

cdef struct Robot:
    double pace, cost_per_meter, energy_per_meter, capacity, available_at, deadline
    double tail  # in a part of a mission: seconds of work behind the route, which count towards its end
    const double* table  # its map's metres between locations, or NULL for straight lines
    bint has_plain_legs  # a leg is a straight line times the rates: there is no table, matrix or time per leg
    bint has_matrix
    double time_per_leg
    const double* setup_time
    const double* setup_cost
    bint drives_ahead  # it sets off for a task before the task's predecessors have finished
    bint under_way  # it has to get home even if it is given no task
    Leg idle_leg  # what that takes
    int depot  # the same for robots that start at the same place
    int kind  # the same for robots that can take over each other's routes unchanged

cdef struct Job:  # one task as done by one robot
    double time  # infinite if the robot cannot do it
    double cost, energy
    double moved  # 1 if an earlier plan gave the task to another robot

cdef struct Problem:
    int tasks, robots, nowhere, locations
    int possible_tasks, timed_tasks, deadlines
    Stop* stop
    Task* task
    Robot* robot
    Job* job  # by task, then robot
    void* places  # see `places`
    int* related
    int* timed_task  # with none, a route's time is a plain sum and no times are kept
    int* with_deadline
    bint tied  # some task waits for another, so a change in one route can delay the others
    bint has_lags  # and some robot does not drive ahead
    bint has_tables, has_matrices
    bint has_teamwork  # no task counts as timed or tied here: `teamwork` keeps the times, and each route's end
    int turns  # the length of Solution.next_turn
    double timing_weight  # from 0 to 1: how far the moves should go by times, and not by distances alone
    double makespan_weight, move_charge
    double task_time, task_cost, task_energy  # typical sizes, above zero

cdef struct Visit:
    int previous, next, robot
    int timed_by  # the node itself if it is timed, and else the next timed node of its route
    Leg leg  # the way into it

cdef struct Timing:  # of a timed node
    int previous, next  # the timed nodes before and behind it in its route
    int rank  # the task's index in Solution.order
    float warp  # by how much `finish` was put back to meet the deadline; see `task_times`
    double lead  # from the finish of `previous` until the robot is here: legs, and the untimed tasks between
    double lag  # from its predecessors' finish until it can start: its leg, if the robot does not drive ahead
    double duration, finish
    double tail  # the longest path from its start to the end of the mission
    double latest  # the latest start that keeps every deadline behind it

cdef struct Route:
    double busy  # driving and working, without waiting
    double end, cost, energy, blocked, moved
    int size

cdef struct Solution:
    Visit* visit
    Timing* timing  # by node
    Route* route
    int* order  # the timed tasks, each after whatever it waits for
    int left_out  # counts only tasks that are possible
    int* next_turn  # from `teamwork`: the order on each slot of a resource
    double overdue  # from `teamwork`: by how much the tasks miss their deadlines

cdef struct Score:
    double makespan, cost, moved
    double overload, lateness, blocked
    double level  # routes that end later than this count towards the smooth makespan
    double smooth_makespan
    double busy  # of all routes together
    int left_out

cdef struct Prices:
    double makespan_weight, cost_weight, busy_weight
    double workload  # per second that any route is busy
    double temperature
    double softness  # seconds over which the smooth makespan blends the robots' ends
    double level, time, cost, busy, delay, noise  # what insertions are judged by in this round
    double overload, lateness, blocked  # per unit of a broken limit
    double ceiling  # of those three, in tasks' shares of the objective for a typical task's worth
    bint strict  # no limit may be broken, even in passing

cdef struct Rate:  # the task being placed costs a robot at least floor + per_meter * the metres that it adds
    double floor, per_meter
    double carried  # the metres that the task itself drives
    int64_t stamp  # of the insertion for which this was worked out

cdef struct TimeEffect:  # of an insertion
    double path, old_path  # the longest path through the position, with the task and without
    double lateness  # added
    double delay  # of the start of the node behind it

cdef struct InsertionPoint:
    double price  # a lower bound until it is exact
    int after
    bint exact

cdef struct Insertion:  # the search for one task's best position
    int task
    int count, bounded  # of State.point: those in use, and those with a bound or a price
    int best  # index into those, or NONE
    double price  # of the best
    double least_floor, least_per_meter  # of the robots' rates so far
    double carried  # the straight line that the task itself drives
    bint timed
    double awaited  # when its last predecessor finishes
    double ready, tail, due  # what its predecessors, successors and time window ask
    double first_successor_finish
    int64_t ancestors, descendants  # stamps in State.mark, or 0 until they are needed
    int64_t stamp  # for `finish_of`

cdef struct CriticalMove:  # the search for the best move on a critical path
    int task, after  # the best so far, or NONE
    int ties  # how many moves were as good
    int path_length
    double price

cdef struct PathTask:  # a task of that path
    int task
    double ready, tail  # what its predecessors, successors and time window ask
    double longest  # a move must promise a path shorter than this

cdef struct BlendedTask:  # a task of the child of two schedules
    double finish  # a mean of its finishes in the parents
    int rank  # in the first parent, to break ties
    int task, robot

cdef enum Scope:
    ROUTE_ENDS, NEARBY, EVERYWHERE
    NEAR_PLANNED  # beside the nearest tasks that are in a route, though most are not

cdef struct SavedPlan:  # a feasible plan, kept as the node after each task and each start, and then next_turn
    int* next
    double makespan, cost, value
    int left_out

cdef struct State:
    const Problem* problem
    Solution* current
    Solution* trial  # equal to current between rounds
    Score score  # of current
    Prices prices
    uint64_t random
    int64_t work  # positions priced and tasks timed: a clock that does not depend on the machine
    int64_t rounds
    bint rough  # in this round, a change is timed along its own route only
    bint retimed  # in this round, times changed beyond the touched routes
    bint rebuilt  # in this round, visits changed beyond the touched routes and the pool
    int* pool  # the tasks that this round took out
    int pool_size
    int* joined  # the nodes whose links this round changed, as long as they number less than the tasks
    int joined_count
    double* urgency  # by task: the order in which the pool goes back in
    bint* touched  # by robot
    Rate* rate  # by robot
    int* unrated  # robots whose rates are about to be worked out
    int* open_robots  # those at the ends of whose routes this round tries every task
    int open_count
    double* pressure  # by robot: how many times the usual price its own broken limits cost
    InsertionPoint* point  # those in the running for the task being placed
    double chosen_price  # of the last position chosen among those
    BlendedTask* blended
    int* neighbour  # NEIGHBOURS for each task, nearest first, found on first use
    int* neighbour_count
    float* neighbour_gap  # how near each is
    double gaps[NEIGHBOURS]
    int64_t* mark  # by node; a node is marked when this equals a stamp
    int64_t* seen
    double* untimed_finish  # by task: what `finish_of` has worked out
    int64_t* stretch_stamp  # by timed node: the stamp for which it did so in the stretch ahead
    int64_t* tabu_until  # by task: the round from which it may move again
    int64_t stamp
    int64_t round_stamp  # in seen: the tasks that this round pasted
    int* scratch
    int* segment
    int* focus  # the tasks at which moves begin
    int focus_size, cursor
    int within_capacity, on_time, unblocked, judged  # tallies that steer the prices of broken limits
    double gain
    SavedPlan best
    SavedPlan* front
    int front_size, front_capacity
    void* teamwork  # its own state, in a mission that has any


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b

cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b

cdef inline double excess(double value, double limit) noexcept nogil:
    return larger(value - limit, 0.0)

cdef inline int whole(double number) noexcept nogil:
    return <int>number

cdef inline int start_of(const Problem* p, int robot) noexcept nogil:
    return p.tasks + robot

cdef inline int end_of(const Problem* p, int robot) noexcept nogil:
    return p.tasks + p.robots + robot

cdef inline const Job* job_of(const Problem* p, int task, int robot) noexcept nogil:
    return p.job + task * p.robots + robot

cdef inline bint can_do(const Problem* p, int task, int robot) noexcept nogil:
    return job_of(p, task, robot).time < INFINITY

cdef inline bint is_tied(const Problem* p, int task) noexcept nogil:
    return p.task[task].end_successor > p.task[task].first_predecessor

cdef inline bint times_every_task(const Problem* p) noexcept nogil:
    """Whether there are precedences, and each planned task has times and a rank."""
    return p.tied and p.timed_tasks == p.possible_tasks

cdef inline double uniform(State* s) noexcept nogil:
    """The top 53 bits of a 64-bit linear congruential generator, as a number in [0, 1)."""
    s.random = s.random * 6364136223846793005ULL + 1442695040888963407ULL
    return <int64_t>(s.random >> 11) * (1.0 / 9007199254740992.0)

cdef inline int below(State* s, int bound) noexcept nogil:
    return <int>(uniform(s) * bound)

cdef inline int64_t new_stamp(State* s) noexcept nogil:
    s.stamp += 1
    return s.stamp
