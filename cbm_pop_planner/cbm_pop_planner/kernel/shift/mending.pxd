cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Shift

cdef void relist_touched(Shift* t) noexcept nogil
cdef bint is_misplaced(Shift* t, int task) noexcept nogil
@cython.locals(is_mended=cython.bint)
cdef bint mend_tours(Shift* t, int most) noexcept nogil
cdef int misfit(Shift* t, int robot) noexcept nogil
cdef int any_task_of(Shift* t, int robot) noexcept nogil
