from cbm_pop_planner.kernel.layout cimport State

cdef int cut(State* s, int after, int last, int* tasks) noexcept nogil
cdef void paste(State* s, const int* tasks, int count, int after, bint reverse) noexcept nogil
cdef void exchange(State* s, int after, int last, int other_after, int other_last, bint reverse, bint other_reverse) noexcept nogil
cdef void reverse_segment(State* s, int after, int last) noexcept nogil
cdef bint settle(State* s) noexcept nogil
cdef int advance(State* s, int node, int steps) noexcept nogil
cdef int last_of(State* s, int robot) noexcept nogil
cdef bint comes_before(State* s, int task, int other) noexcept nogil
cdef int largest_pool(State* s) noexcept nogil
