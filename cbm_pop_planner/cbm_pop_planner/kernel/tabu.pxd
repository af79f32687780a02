from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport State

cdef int LEAST_TENURE

cdef double search(State* s, int64_t work) noexcept nogil
cdef void move(State* s, int task, int after) noexcept nogil
