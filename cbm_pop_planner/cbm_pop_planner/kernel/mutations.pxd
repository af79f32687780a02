cimport cython

from cbm_pop_planner.kernel.layout cimport State

cdef bint intra_depot_reversal(State* s) noexcept nogil
cdef bint intra_depot_swap(State* s) noexcept nogil
cdef bint inter_depot_swap(State* s) noexcept nogil
cdef bint reroute(State* s, int task) noexcept nogil
@cython.locals(elsewhere=cython.bint)
cdef bint swap_across_depots(State* s, int task) noexcept nogil
cdef bint is_borderline(State* s, int task, int robot) noexcept nogil
cdef bint swap_tasks(State* s, int task, int other) noexcept nogil
