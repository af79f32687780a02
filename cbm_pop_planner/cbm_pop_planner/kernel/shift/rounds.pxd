cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Score, State
from cbm_pop_planner.kernel.moves cimport Move
from cbm_pop_planner.kernel.shift.layout cimport Shift

cdef double CARELESS_ROUNDS, RARE, EARLY_DROP_RATE, NEW_STOPS_RATE, NEW_STOPS_HOPE, ELSEWHERE_RATE
cdef int LARGEST_QUEUE

cdef bint play_round(State* s, Move move, bint rough, const int* donor, double allowance) noexcept nogil
cdef void begin(Shift* t, bint rough) noexcept nogil
cdef void draw_manner(Shift* t) noexcept nogil
cdef bint propose(Shift* t, Move move, const int* donor) noexcept nogil
cdef bint complete_tours(Shift* t) noexcept nogil
@cython.locals(is_worth_it=cython.bint)
cdef bint try_new_stops(Shift* t) noexcept nogil
cdef double change_of(Shift* t, Score* score) noexcept nogil
@cython.locals(score=Score)
cdef bint judge(Shift* t, double allowance) noexcept nogil
@cython.locals(ranked=Score)
cdef bint is_worth_saving(Shift* t, const Score* score) noexcept nogil
@cython.locals(ranked=Score)
cdef void save(Shift* t, const Score* score) noexcept nogil
cdef void keep(Shift* t) noexcept nogil
cdef void undo(Shift* t) noexcept nogil
@cython.locals(score=Score, old=Score)
cdef bint move_visit(State* s, int first, int after) noexcept nogil
