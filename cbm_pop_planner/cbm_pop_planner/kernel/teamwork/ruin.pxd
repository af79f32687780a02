cimport cython

from cbm_pop_planner.kernel.moves cimport Move
from cbm_pop_planner.kernel.teamwork.layout cimport Team

cdef double PRESSING_RATE, NEAR_SIZE, CONCURRENT_SIZE, RELATED_SIZE

cdef void ruin(Team* t, Move move) noexcept nogil
cdef int pressing_task(Team* t) noexcept nogil
@cython.locals(wanted=cython.int)
cdef void ruin_concurrent(Team* t, int seed) noexcept nogil
@cython.locals(wanted=cython.int)
cdef void ruin_related(Team* t, int seed) noexcept nogil
cdef int random_relative(Team* t, int task) noexcept nogil
cdef void time_gaps(Team* t) noexcept nogil
@cython.locals(count=cython.int)
cdef void pool_units(Team* t) noexcept nogil
