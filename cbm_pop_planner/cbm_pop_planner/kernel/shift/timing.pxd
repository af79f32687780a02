cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Call, Meeting, Shift, Ticket

@cython.locals(has_moved=cython.bint)
cdef bint time_all(Shift* t, bint is_given) noexcept nogil
cdef void begin_timing(Shift* t, bint is_given) noexcept nogil
cdef int first_in_line(Shift* t) noexcept nogil
cdef bint advance(Shift* t, int robot) noexcept nogil
cdef bint gather(Shift* t, int robot, Meeting* meeting) noexcept nogil
cdef bint add_member(Shift* t, int task, Meeting* meeting) noexcept nogil
cdef bint is_next(Shift* t, const Ticket* ticket) noexcept nogil
cdef void serve(Shift* t, int robot) noexcept nogil
cdef void serve_unit(Shift* t, int unit, Meeting* meeting) noexcept nogil
cdef void take_slot(Shift* t, Ticket* ticket, int first, int end, Meeting* meeting) noexcept nogil
cdef double start_of_meeting(const Meeting* meeting) noexcept nogil
cdef void finish_call(Shift* t, int robot, double start) noexcept nogil
cdef void blame(Shift* t, const Call* call) noexcept nogil
