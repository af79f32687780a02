cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.teamwork.layout cimport Team

cdef void set_rank(Team* t, int unit, int rank) noexcept nogil
cdef void move_to_cut(Team* t, int unit, int cut) noexcept nogil
cdef void make_way(Team* t, int unit) noexcept nogil
cdef int first_cut(Team* t, int unit, int64_t stamp) noexcept nogil
cdef int last_cut(Team* t, int unit, int64_t stamp) noexcept nogil
cdef void sort_by_time(Team* t) noexcept nogil
@cython.locals(count=cython.int)
cdef bint order_afresh(Team* t) noexcept nogil
@cython.locals(count=cython.int)
cdef int count_waits(Team* t, int task) noexcept nogil
cdef int release(Team* t, int node, int count) noexcept nogil
