from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport State

cdef void enter_stretch(State* s, int task, double added) noexcept nogil
cdef void leave_stretch(State* s, int task, double saved) noexcept nogil
cdef void set_lead(State* s, int node, double lead) noexcept nogil
cdef double finish_of(State* s, int node, int64_t stamp) noexcept nogil
