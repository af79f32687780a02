cimport cython

from cbm_pop_planner.kernel.layout cimport State

cdef void focus_on_all(State* s) noexcept nogil
@cython.locals(moved=cython.bint)
cdef void focus_on_changes(State* s, const int* origin, int least) noexcept nogil
cdef int any_in_focus(State* s) noexcept nogil
cdef int random_task(State* s) noexcept nogil
cdef int pressing_task(State* s) noexcept nogil
@cython.locals(robot=cython.int)
cdef int overloaded_task(State* s) noexcept nogil
