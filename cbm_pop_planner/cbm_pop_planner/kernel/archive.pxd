from cbm_pop_planner.kernel.layout cimport SavedPlan, Score, State

cdef double SAME

cdef double value_of(State* s, const Score* score) noexcept nogil
cdef void note(State* s, const Score* score) noexcept nogil
cdef bint precedes(int left_out, double value, double tie, int other_left_out, double other_value, double other_tie) noexcept nogil
cdef void write(State* s, SavedPlan* saved, const Score* score, double value) noexcept nogil
cdef bint is_dominated(State* s, const Score* score) noexcept nogil
cdef void add_to_front(State* s, const Score* score, double value) noexcept nogil
cdef void drop_from_front(State* s, int index) noexcept nogil
cdef int least_useful(State* s) noexcept nogil
