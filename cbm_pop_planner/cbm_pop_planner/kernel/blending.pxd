cimport cython

from cbm_pop_planner.kernel.layout cimport State

cdef double LEAST_SHARE, MOST_SHARE

@cython.locals(inherits=cython.bint)
cdef bint blend_schedules(State* s, const int* donor) noexcept nogil
cdef bint load_donor(State* s, const int* donor) noexcept nogil
cdef int by_finish_and_rank(const void* first, const void* second) noexcept nogil
