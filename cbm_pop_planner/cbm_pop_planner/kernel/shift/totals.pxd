cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Shift

cdef double DRAWN_AMOUNTS_RATE

cdef bint complete_tour(Shift* t, int robot) noexcept nogil
cdef void set_amounts(Shift* t, int robot) noexcept nogil
cdef void draw_amounts(Shift* t, int robot) noexcept nogil
cdef bint drop_empty_stop(Shift* t, int robot) noexcept nogil
@cython.locals(keeps_limits=cython.bint)
cdef bint add_up(Shift* t, int robot) noexcept nogil
