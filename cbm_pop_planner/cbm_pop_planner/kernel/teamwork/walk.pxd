cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport SavedPlan
from cbm_pop_planner.kernel.teamwork.layout cimport Graph, Team
from cbm_pop_planner.kernel.walk cimport Walk


cdef class TeamworkWalk(Walk):
    cdef Team* t

    cdef allocate_graph(self, Graph* graph)
    cdef allocate_search(self)
    cdef set_donor(self, routes)
    cdef set_routes(self, routes)
    @cython.locals(task=cython.int, slot=cython.int)
    cdef link_slots(self, routes)
    cdef int turn_on(self, int task, int slot) except -1
    cdef check_units(self)
    cdef void adopt_trial(self) noexcept
    cdef int insert_some(self, const int* tasks, int count, int64_t work, bint hurry) noexcept nogil
    cdef tuple read(self, const SavedPlan* saved)
