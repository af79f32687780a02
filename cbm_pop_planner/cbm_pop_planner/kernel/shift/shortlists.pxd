cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Shift, Shortlist

@cython.locals(key=cython.uint)
cdef const Shortlist* shortlist_for(Shift* t, int robot, int origin, int target) noexcept nogil
cdef void consider(Shift* t, int robot, Shortlist* found, int charger) noexcept nogil
cdef bint outdoes(Shift* t, int robot, const Shortlist* found, int charger, int other) noexcept nogil
cdef double way_by(Shift* t, int robot, const Shortlist* found, int charger) noexcept nogil
