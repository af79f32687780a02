cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Score, State

cpdef enum Move:
    INTRA_DEPOT_REVERSAL, INTRA_DEPOT_SWAP, INTER_DEPOT_SWAP, SINGLE_ACTION_REROUTING
    TWO_SWAP, ONE_MOVE
    RUIN_NEAR, RUIN_CONCURRENT, RUIN_RELATED, REWIRE, HAND_OVER
    BEST_COST_ROUTE, TRANSPLANT_ROUTES

cdef bint propose(State* s, Move move, const int* donor) noexcept nogil
@cython.locals(pressed=cython.bint)
cdef bint ruin(State* s, Move move) noexcept nogil
@cython.locals(only_ruined=cython.bint)
cdef bint play_round(State* s, Move move, bint rough, const int* donor, double allowance) noexcept nogil
cdef bint judge(State* s, double allowance) noexcept nogil
cdef void keep(State* s) noexcept nogil
cdef void anneal(State* s, Move move, bint rough, int64_t work, int64_t rounds, double first_heat, double last_heat) noexcept nogil
cdef void set_heat(State* s, double heat) noexcept nogil
