cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Shift

cdef int NARROW_FROM, NEAREST, NEAREST_OF_PAIR, SHORT_RIDE

cdef bint mark_nearby(Shift* t) noexcept nogil
@cython.locals(nearest=cython.p_int)
cdef int mark_around(Shift* t, int task, int most) noexcept nogil
cdef void mark_old_place(Shift* t, int task) noexcept nogil
cdef void mark(Shift* t, int robot, int first, int last) noexcept nogil
