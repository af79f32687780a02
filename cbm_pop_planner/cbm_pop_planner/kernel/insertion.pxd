cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Insertion, Scope, State

cdef double BLINK_RATE, OLD_PATH_SHARE
cdef int NEAREST

cdef int best_position(State* s, int task, Scope scope) noexcept nogil
cdef Insertion begin_insertion(State* s, int task) noexcept nogil
cdef void set_rates(State* s, Insertion* insertion) noexcept nogil
@cython.locals(count=cython.int, listed=cython.int)
cdef void list_nearby(State* s, Insertion* insertion) noexcept nogil
@cython.locals(count=cython.int)
cdef void list_route_ends(State* s, Insertion* insertion, bint starts_too) noexcept nogil
@cython.locals(count=cython.int)
cdef void list_routes(State* s, Insertion* insertion, bint prune) noexcept nogil
cdef void set_bounds(State* s, Insertion* insertion, int first) noexcept nogil
cdef void find_best(State* s, Insertion* insertion, int first) noexcept nogil
cdef double price_of(State* s, const Insertion* insertion, int after) noexcept nogil
@cython.locals(blinks=cython.bint, blinked=cython.int)
cdef int choose(State* s, Insertion* insertion) noexcept nogil
cdef bint would_deadlock(State* s, Insertion* insertion, int after) noexcept nogil
cdef int64_t mark_relatives(State* s, int task, bint ancestors) noexcept nogil
