cimport cython

from cbm_pop_planner.kernel.moves cimport Move
from cbm_pop_planner.kernel.shift.layout cimport Shift

cdef double PRESSING_RATE, ABSENT_RATE, LARGE_RATE, LARGE_FACTOR, NEAR_SIZE, CONCURRENT_SIZE, SCATTERED_SIZE
cdef int LONG_ROUTE, LONGEST_SWAP

@cython.locals(has_long_routes=cython.bint)
cdef void ruin(Shift* t, Move move) noexcept nogil
cdef bint send_elsewhere(Shift* t) noexcept nogil
cdef int choose_seed(Shift* t) noexcept nogil
cdef void ruin_concurrent(Shift* t, int seed, double mean) noexcept nogil
cdef int task_at(Shift* t, int robot, double time) noexcept nogil
cdef void ruin_scattered(Shift* t, int seed, double mean) noexcept nogil
