# The times of one timed task, from those of its neighbours in the route and in precedence. The sweeps inline these.

from libc.math cimport INFINITY

from cbm_pop_planner.kernel.layout cimport LEFT_OUT, Problem, Solution, Timing, excess, larger, smaller


cdef inline double awaited_until(const Problem* p, const Timing* timing, int task) noexcept nogil:
    """When the task's last predecessor finishes, or minus infinity."""
    cdef double finish = p.task[task].released
    cdef int i
    for i in range(p.task[task].first_predecessor, p.task[task].end_predecessor):
        finish = larger(timing[p.related[i]].finish, finish)
    return finish

cdef inline double ready_time(const Problem* p, const Timing* timing, int task) noexcept nogil:
    """When a timed task's own window and its predecessors let it start."""
    return larger(awaited_until(p, timing, task) + timing[task].lag, p.task[task].earliest_start)

cdef inline double tail_behind(const Problem* p, const Timing* timing, int task) noexcept nogil:
    """The longest path from the task's finish through its successors."""
    cdef double tail = 0.0
    cdef int i
    for i in range(p.task[task].first_successor, p.task[task].end_successor):
        tail = larger(tail, timing[p.related[i]].tail + timing[p.related[i]].lag)
    return tail

cdef inline void time_head(const Problem* p, Timing* timing, int task) noexcept nogil:
    cdef Timing* own = timing + task
    own.finish = larger(timing[own.previous].finish + own.lead, ready_time(p, timing, task)) + own.duration

cdef inline void time_tail(const Problem* p, Solution* solution, int task) noexcept nogil:
    cdef Timing* own = solution.timing + task
    cdef const Timing* other = solution.timing + own.next
    cdef double tail = other.tail + other.lead, latest = smaller(other.latest - other.lead, p.task[task].deadline)
    cdef int i
    for i in range(p.task[task].first_successor, p.task[task].end_successor):
        other = solution.timing + p.related[i]
        tail, latest = larger(tail, other.tail + other.lag), smaller(latest, other.latest - other.lag)
    own.tail, own.latest = tail + own.duration, latest - own.duration
    if own.next == p.nowhere and solution.visit[task].robot == LEFT_OUT:
        own.latest = INFINITY

# Without precedences, a robot that misses a deadline goes on as if it had met it, and pays for that "time warp" once
# (Nagata, Braysy and Dullaert). So one late task does not make all behind it late, and an insertion's price is exact.

cdef inline void warp_head(const Problem* p, Timing* timing, int task) noexcept nogil:
    timing[task].warp = excess(timing[task].finish, p.task[task].deadline)
    timing[task].finish = smaller(timing[task].finish, p.task[task].deadline)

cdef inline void warp_tail(const Problem* p, Timing* timing, int task) noexcept nogil:
    timing[task].latest = larger(timing[task].latest, p.task[task].earliest_start)
