# The kernel's data, and the few functions that must be inlined into every hot loop.
#
# A route is a doubly linked list of nodes. With n tasks and m robots, nodes 0..n-1 are the tasks, n+r is robot r's
# start, n+m+r is its end, and n+2m is "nowhere", to which every task outside a route is linked.

from libc.math cimport INFINITY, sqrt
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

cdef struct Task:
    double earliest_start, deadline, least_duration
    int first_predecessor, end_predecessor, first_successor, end_successor  # ranges of Problem.related
    int guide  # a robot whose travel says which tasks are near this one, or NONE
    bint possible
    uint64_t robots  # bit r % 64 is set if robot r can do it

cdef struct Robot:
    double pace, cost_per_meter, energy_per_meter, capacity, available_at, deadline
    const double* setup_time
    const double* setup_cost
    bint has_matrix
    int depot  # the same for robots that start at the same place
    int kind  # the same for robots that can take over each other's routes unchanged

cdef struct Job:  # one task as done by one robot
    double time  # infinite if the robot cannot do it
    double cost, energy
    double moved  # 1 if an earlier plan gave the task to another robot

cdef struct Problem:
    int tasks, robots, nowhere, deadlines
    Stop* stop
    Task* task
    Robot* robot
    Job* job  # by task, then robot
    int* related
    int* with_deadline
    bint timed  # false if no task ever waits or is due, so that a route's time is a plain sum
    double makespan_weight, move_charge
    double task_time, task_cost, task_energy  # typical sizes, above zero

cdef struct Leg:
    double time, cost, meters
    double blocked  # 1 if a matrix forbids it

cdef struct Visit:
    int previous, next, robot
    int rank  # the task's index in Solution.order
    double finish
    double tail  # the longest path from its start to the end of the mission
    double latest  # the latest start that keeps every deadline behind it
    double duration
    Leg leg  # the way into it

cdef struct Route:
    double busy  # driving and working, without waiting
    double end, cost, energy, blocked, moved
    int size

cdef struct Solution:
    Visit* visit
    Route* route
    int* order  # all tasks, each after whatever it waits for
    int left_out  # counts only tasks that are possible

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
    bint strict  # no limit may be broken, even in passing

cdef struct Rate:  # the task being placed costs a robot at least floor + per_meter * the metres that it adds
    double floor, per_meter

cdef struct InsertionPoint:
    double price  # a lower bound until it is exact
    int after
    bint exact

cdef struct Insertion:  # the search for one task's best position
    int task
    int count  # of State.point in use
    int best  # index into those, or NONE
    double price  # of the best
    double carried  # metres that the task itself drives
    double ready, tail, due  # what its predecessors, successors and time window ask
    double first_successor_finish
    int64_t ancestors, descendants  # stamps in State.mark, or 0 until they are needed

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

cdef struct SavedPlan:  # a feasible plan, kept as the node after each task and each start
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
    int* pool  # the tasks that this round took out
    int pool_size
    double* urgency  # by task: the order in which the pool goes back in
    bint* touched  # by robot
    Rate* rate  # by robot
    InsertionPoint* point  # those in the running for the task being placed
    BlendedTask* blended
    int* neighbour  # NEIGHBOURS for each task, nearest first, found on first use
    int* neighbour_count
    double gaps[NEIGHBOURS]
    int64_t* mark  # by node; a node is marked when this equals a stamp
    int64_t* seen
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

cdef inline double meters(const Problem* p, int origin, int target) noexcept nogil:
    cdef const Stop* a = p.stop + origin
    cdef const Stop* b = p.stop + target
    cdef double x = a.exit_x - b.x, y = a.exit_y - b.y, z = a.exit_z - b.z
    return sqrt(x * x + y * y + z * z) * b.reach

cdef inline Leg leg_of(const Problem* p, int robot, int origin, int target) noexcept nogil:
    cdef const Robot* r = p.robot + robot
    cdef double length = meters(p, origin, target)
    cdef Leg leg = Leg(length * r.pace, length * r.cost_per_meter, length, 0.0)
    cdef int64_t entry
    if r.has_matrix and target < p.tasks:
        entry = <int64_t>(origin + 1 if origin < p.tasks else 0) * p.tasks + target
        if r.setup_time:
            leg.time = r.setup_time[entry]
        if r.setup_cost:
            leg.cost = r.setup_cost[entry]
        if leg.time + leg.cost == INFINITY:
            return Leg(0.0, 0.0, 0.0, 1.0)
    return leg

cdef inline double ready_time(const Problem* p, const Visit* visit, int task) noexcept nogil:
    """When the task's own window and its predecessors let it start."""
    cdef double ready = p.task[task].earliest_start
    cdef int i
    for i in range(p.task[task].first_predecessor, p.task[task].end_predecessor):
        if visit[p.related[i]].finish > ready:
            ready = visit[p.related[i]].finish
    return ready

cdef inline double tail_behind(const Problem* p, const Visit* visit, int task) noexcept nogil:
    """The longest tail of the task's successors."""
    cdef double tail = 0.0
    cdef int i
    for i in range(p.task[task].first_successor, p.task[task].end_successor):
        tail = larger(tail, visit[p.related[i]].tail)
    return tail

cdef inline double time_between(const Problem* p, int robot, int origin, int target) noexcept nogil:
    """Of a leg, or infinity if it is forbidden."""
    if p.robot[robot].pace == 0 and not p.robot[robot].has_matrix:
        return 0.0
    cdef Leg leg = leg_of(p, robot, origin, target)
    return INFINITY if leg.blocked else leg.time

cdef inline double uniform(State* s) noexcept nogil:
    """The top 53 bits of a 64-bit linear congruential generator, as a number in [0, 1)."""
    s.random = s.random * 6364136223846793005ULL + 1442695040888963407ULL
    return <int64_t>(s.random >> 11) * (1.0 / 9007199254740992.0)

cdef inline int below(State* s, int bound) noexcept nogil:
    return <int>(uniform(s) * bound)

cdef inline int64_t new_stamp(State* s) noexcept nogil:
    s.stamp += 1
    return s.stamp
