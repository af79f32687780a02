cimport cython

from cbm_pop_planner.kernel.layout cimport CriticalMove, PathTask, State, Timing

cdef double WORK_SHARE

@cython.locals(first=cython.int, last=cython.int)
cdef CriticalMove choose_move(State* s, double best_makespan) noexcept nogil
@cython.locals(node=cython.int, ties=cython.int, length=cython.int)
cdef int trace_path(State* s, int* path) noexcept nogil
@cython.locals(ties=cython.int)
cdef int last_awaited(State* s, int task) noexcept nogil
cdef void try_later(State* s, CriticalMove* best, const PathTask* moving, int reach, bint anywhere) noexcept nogil
cdef void try_earlier(State* s, CriticalMove* best, const PathTask* moving, int reach, bint anywhere) noexcept nogil
cdef void try_robot(State* s, CriticalMove* best, const PathTask* moving, int robot) noexcept nogil
@cython.locals(steps=cython.int)
cdef int last_done_by(State* s, int robot, double time) noexcept nogil
cdef double path_via(State* s, const PathTask* moving, int after, double finish, double tail) noexcept nogil
cdef bint is_hopeless(const CriticalMove* best, const PathTask* moving, double path, double extra) noexcept nogil
cdef void offer(State* s, CriticalMove* best, const PathTask* moving, int after, double path, double extra) noexcept nogil
cdef bint is_safe(State* s, int task, int after) noexcept nogil
cdef bint may_lead_to(const Timing* one, const Timing* other) noexcept nogil
