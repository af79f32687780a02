cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Score, State
from cbm_pop_planner.kernel.moves cimport Move

cdef double SOFTNESS, PRESSING_RATE, OVERLOADED_RATE, NEAR_SIZE, CONCURRENT_SIZE, RELATED_SIZE

ctypedef bint (*Round)(State* s, Move move, bint rough, const int* donor, double allowance) noexcept nogil

cdef bint propose(State* s, Move move, const int* donor) noexcept nogil
@cython.locals(pressed=cython.bint)
cdef bint ruin(State* s, Move move) noexcept nogil
cdef bint needs_donor(Move move) noexcept nogil
cdef bint only_ejects(Move move) noexcept nogil
@cython.locals(is_whole=cython.bint)
cdef bint play_round(State* s, Move move, bint rough, const int* donor, double allowance) noexcept nogil
cdef bint judge(State* s, double allowance) noexcept nogil
cdef bint widens_front(State* s, const Score* score) noexcept nogil
cdef void keep(State* s) noexcept nogil
cdef void anneal(State* s, Round play, Move move, bint rough, int64_t work, int64_t rounds, double first_heat, double last_heat) noexcept nogil
cdef void set_heat(State* s, double heat) noexcept nogil
cdef bint force_round(State* s, Round play, Move move, const int* donor) noexcept nogil
