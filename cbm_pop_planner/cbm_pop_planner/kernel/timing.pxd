cimport cython

from cbm_pop_planner.kernel.layout cimport State

cdef void time_end(State* s, int robot) noexcept nogil
cdef void sweep_heads(State* s, int first) noexcept nogil
cdef void sweep_tails(State* s, int last) noexcept nogil
cdef void time_along_route(State* s, int forward_from, int back_from) noexcept nogil
@cython.locals(count=cython.int)
cdef bint time_heads(State* s) noexcept nogil
cdef bint time_all(State* s) noexcept nogil
@cython.locals(first=cython.int, last=cython.int)
cdef void time_removal(State* s) noexcept nogil
cdef void time_insertion(State* s, int task) noexcept nogil
cdef void time_move(State* s, int task, int old_previous, int old_next) noexcept nogil
cdef int first_rank(State* s, int node) noexcept nogil
cdef int last_rank(State* s, int node) noexcept nogil
@cython.locals(waits=cython.bint)
cdef void reorder_around(State* s, int task) noexcept nogil
