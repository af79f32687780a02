from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport State

cdef int ROUGH_FROM, ROUGH_PRICING

cdef int insert_slice(State* s, const int* tasks, int count, int64_t work, bint hurry) noexcept nogil
cdef int insert_until(State* s, const int* tasks, int count, int64_t until) noexcept nogil
cdef void append(State* s, int task) noexcept nogil
cdef void price_for_building(State* s) noexcept nogil
