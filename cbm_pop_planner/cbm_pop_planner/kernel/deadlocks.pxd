from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Insertion, State

cdef bint would_deadlock(State* s, Insertion* insertion, int after) noexcept nogil
cdef int64_t mark_relatives(State* s, int task, bint ancestors) noexcept nogil
