cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport State

cdef struct Quest:  # the search for one task's best position
    int task, after
    double price
    double ready, tail, due  # what its predecessors, successors and time window ask
    double first_successor_finish
    int64_t ancestors, descendants  # stamps in State.mark, or 0 until they are needed

cdef enum Scope:
    ROUTE_ENDS, NEARBY, EVERYWHERE

cdef int best_position(State* s, int task, Scope scope) noexcept nogil
cdef Quest begin_quest(State* s, int task) noexcept nogil
cdef void set_floors(State* s, int task) noexcept nogil
@cython.locals(count=cython.int)
cdef void scan_nearby(State* s, Quest* quest) noexcept nogil
cdef void scan_routes(State* s, Quest* quest) noexcept nogil
@cython.locals(blinks=cython.bint)
cdef void consider(State* s, Quest* quest, int after) noexcept nogil
cdef bint would_deadlock(State* s, Quest* quest, int after) noexcept nogil
cdef int64_t mark_relatives(State* s, int task, bint ancestors) noexcept nogil
