cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Score, State
from cbm_pop_planner.kernel.moves cimport Move
from cbm_pop_planner.kernel.teamwork.layout cimport Team

cdef double TRADE_RATE, RESORTED_UNITS
cdef int LARGEST_POOL

cdef bint play_round(State* s, Move move, bint rough, const int* donor, double allowance) noexcept nogil
cdef void vary_order(Team* t) noexcept nogil
cdef bint propose(Team* t, Move move, const int* donor) noexcept nogil
@cython.locals(score=Score)
cdef bint looks_good(Team* t, double allowance) noexcept nogil
cdef void time_exactly(Team* t) noexcept nogil
cdef void keep(Team* t) noexcept nogil
cdef bint move_visit(State* s, int first, int after) noexcept nogil
cdef int insert_slice(Team* t, const int* tasks, int count, int64_t work) noexcept nogil
cdef void append_all(Team* t, const int* tasks, int count) noexcept nogil
@cython.locals(score=Score)
cdef void keep_if_feasible(Team* t) noexcept nogil
