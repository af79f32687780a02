cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport State

ctypedef bint (*TryMove)(State* s, int first, int after) noexcept nogil

@cython.locals(joined=cython.bint)
cdef void join_visits(State* s, TryMove move, int64_t work) noexcept nogil
cdef bint join_to_another(State* s, TryMove move, int first, bint same_robot, int64_t until) noexcept nogil
cdef bint begins_visit(State* s, int task) noexcept nogil
cdef int last_of_visit(State* s, int task) noexcept nogil
cdef bint try_move(State* s, int first, int after) noexcept nogil
cdef bint is_no_worse(State* s) noexcept nogil
cdef bint is_at(State* s, int task, int location) noexcept nogil
