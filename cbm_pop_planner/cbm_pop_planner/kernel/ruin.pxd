cimport cython

from cbm_pop_planner.kernel.layout cimport State

cdef double SPLIT_RATE, SPARE_ONE_MORE, FOLLOW_PRECEDENCE

cdef void eject_string(State* s, int task, int length) noexcept nogil
cdef int string_count(State* s, double mean, double longest) noexcept nogil
cdef int string_length(State* s, int task, double longest) noexcept nogil
@cython.locals(used=cython.int)
cdef double longest_string(State* s, double wanted) noexcept nogil
@cython.locals(strings=cython.int)
cdef void ruin_near(State* s, int seed, double mean) noexcept nogil
@cython.locals(strings=cython.int)
cdef void ruin_concurrent(State* s, int seed, double mean) noexcept nogil
@cython.locals(wanted=cython.int)
cdef void ruin_related(State* s, int seed, double mean) noexcept nogil
cdef int task_at(State* s, int robot, double time) noexcept nogil
