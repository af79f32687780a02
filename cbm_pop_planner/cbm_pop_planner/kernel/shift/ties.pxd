cimport cython

from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.shift.layout cimport Call, Request, Shift

cdef void learn_ties(Shift* t, bint with_moments) noexcept nogil
cdef void learn_call(Shift* t, Call* call) noexcept nogil
cdef void learn_successors(Shift* t, Call* call) noexcept nogil
cdef void learn_group(Shift* t, int unit, double moment) noexcept nogil
@cython.locals(has_changed=cython.bint)
cdef void learn_waits(Shift* t) noexcept nogil
cdef void learn_queue(Shift* t, const Call* stop) noexcept nogil
cdef void make_request(Shift* t, Request* request, int task) noexcept nogil
cdef void look_back(Shift* t, Request* request, int unit, double lead, int64_t stamp) noexcept nogil
cdef void look_on(Shift* t, Request* request, int task, double lead, int64_t stamp) noexcept nogil
cdef bint stands_in(Shift* t, int task, int64_t stamp) noexcept nogil
