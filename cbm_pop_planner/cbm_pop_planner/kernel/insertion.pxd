cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Insertion, Scope, State, Stop

cdef double BLINK_RATE, ROUNDING, GOOD_DETOUR
cdef int FIRST_NEAREST, NEAREST

@cython.locals(count=cython.int)
cdef int best_position(State* s, int task, Scope scope) noexcept nogil
cdef bint is_bound(State* s, int task) noexcept nogil
cdef Insertion begin_insertion(State* s, int task) noexcept nogil
cdef void set_rate(State* s, Insertion* insertion, int robot) noexcept nogil
cdef void rate_all(State* s, Insertion* insertion) noexcept nogil
@cython.locals(count=cython.int)
cdef void rate_listed(State* s, Insertion* insertion, int first) noexcept nogil
@cython.locals(first=cython.int, end=cython.int, count=cython.int)
cdef void list_nearby(State* s, Insertion* insertion) noexcept nogil
cdef void list_old_position(State* s, Insertion* insertion, int64_t stamp) noexcept nogil
cdef void list_route_ends(State* s, Insertion* insertion, int robot, int64_t stamp) noexcept nogil
@cython.locals(listed=cython.int, usable=cython.int)
cdef void list_beside(State* s, Insertion* insertion, const int* tasks, int count, int64_t stamp) noexcept nogil
@cython.locals(count=cython.int, hopeful=cython.bint)
cdef void list_all_route_ends(State* s, Insertion* insertion) noexcept nogil
cdef void list_routes(State* s, Insertion* insertion, bint prune) noexcept nogil
cdef void list_after(State* s, Insertion* insertion, int node) noexcept nogil
cdef void list_route(State* s, Insertion* insertion, int robot) noexcept nogil
cdef void list_stretches(State* s, Insertion* insertion, int robot) noexcept nogil
cdef void list_in_time(State* s, Insertion* insertion, int robot) noexcept nogil
cdef void set_bounds(State* s, Insertion* insertion) noexcept nogil
@cython.locals(own=Stop)
cdef void bound_on_straight_lines(State* s, Insertion* insertion, int first) noexcept nogil
cdef void bound_on_maps(State* s, Insertion* insertion, int first) noexcept nogil
cdef void find_best(State* s, Insertion* insertion, int first) noexcept nogil
@cython.locals(blinks=cython.bint, blinked=cython.int)
cdef int choose(State* s, Insertion* insertion) noexcept nogil
