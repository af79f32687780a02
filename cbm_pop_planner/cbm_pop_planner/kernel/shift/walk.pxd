cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport SavedPlan
from cbm_pop_planner.kernel.shift.layout cimport Call, Shift, Tours
from cbm_pop_planner.kernel.walk cimport Walk


cdef class ShiftWalk(Walk):
    cdef Shift* t
    cdef SavedPlan loaded
    cdef int64_t kept_at_load, work_at_load

    cdef Call* calls(self) except NULL
    cdef allocate_tours(self, Tours* tours)
    cdef allocate_search(self)
    cdef allocate_timetable(self)
    cdef set_donor(self, routes)
    cdef dict link_tours(self, routes, charges)
    cdef add_stop(self, int robot, charger, double amount)
    @cython.locals(robot=cython.int, index=cython.int, place=cython.int)
    cdef give_tickets(self, routes, dict stops)
    cdef int turn_on(self, int task, int slot) except -1
    cdef check_tasks(self)
    @cython.locals(keeps_limits=cython.bint)
    cdef bint time_as_given(self) except -1
    cdef void adopt_trial(self) noexcept
    cdef int insert_some(self, const int* tasks, int count, int64_t work, bint hurry) noexcept nogil
    cdef tuple read(self, const SavedPlan* saved)
    cdef void write_loaded(self) noexcept
