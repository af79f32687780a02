cimport cython

from cbm_pop_planner.kernel.layout cimport Scope
from cbm_pop_planner.kernel.teamwork.layout cimport Team

cdef double ONE_OPTION_RATE

@cython.locals(is_new=cython.bint, dropped=cython.bint)
cdef void recreate(Team* t) noexcept nogil
cdef int place(Team* t, int unit, Scope scope) noexcept nogil
@cython.locals(takes_any=cython.bint)
cdef void search_options(Team* t, int unit, Scope scope) noexcept nogil
cdef void renew_times(Team* t) noexcept nogil
cdef void time_roughly(Team* t, int unit) noexcept nogil
cdef bint can_be_tried(Team* t, int unit) noexcept nogil
cdef void pool_successors(Team* t, int unit, int most) noexcept nogil
cdef void pool_left_out(Team* t, int most) noexcept nogil
@cython.locals(by_time=cython.bint)
cdef void sort_pool(Team* t) noexcept nogil
cdef void drop_dependants(Team* t) noexcept nogil
