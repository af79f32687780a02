cimport cython

from cbm_pop_planner.kernel.layout cimport State

cdef double RUIN_RATE, RUIN_SIZE, PROMISE
cdef int LONGEST_STRETCH

cdef bint rewire(State* s) noexcept nogil
cdef bint try_reversal(State* s, int task, int other) noexcept nogil
@cython.locals(reverse=cython.bint)
cdef bint try_relocation(State* s, int task, int other) noexcept nogil
cdef bint try_tail_swap(State* s, int task, int other) noexcept nogil
cdef bint try_cross(State* s, int task, int other) noexcept nogil
cdef bint is_promising(State* s, int robot, double added) noexcept nogil
cdef bint can_follow(State* s, int robot, int origin, int target) noexcept nogil
cdef bint reverses(State* s) noexcept nogil
cdef double detour(State* s, int robot, int origin, int target) noexcept nogil
cdef bint hand_over(State* s) noexcept nogil
