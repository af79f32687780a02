cimport cython

from cbm_pop_planner.kernel.layout cimport Problem, Solution, State

cdef void clear(State* s) noexcept nogil
@cython.locals(idle=cython.bint)
cdef void join(State* s, int robot, int origin, int target) noexcept nogil
cdef void detach(State* s, int task, int status) noexcept nogil
cdef void link(State* s, int task, int after) noexcept nogil
cdef void unlink(State* s, int task) noexcept nogil
cdef void eject(State* s, int task) noexcept nogil
cdef void count_job(State* s, int task, int robot, int sign) noexcept nogil
cdef void recount(State* s, int robot) noexcept nogil
cdef void copy_changes(State* s, const Solution* source, Solution* target) noexcept nogil
cdef void copy_node(const Solution* source, Solution* target, int node) noexcept nogil
cdef void copy_times(State* s, const Solution* source, Solution* target) noexcept nogil
cdef void begin_round(State* s, bint rough) noexcept nogil
cdef bint is_unchanged(State* s) noexcept nogil
