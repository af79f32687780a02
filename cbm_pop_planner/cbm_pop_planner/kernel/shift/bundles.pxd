cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Shift

cdef void queue_bundle(Shift* t, int bundle) noexcept nogil
cdef void queue_pool(Shift* t) noexcept nogil
cdef void pass_over_options(Shift* t, int task) noexcept nogil
cdef int chosen_option(Shift* t, int task) noexcept nogil
cdef bint has_predecessors(Shift* t, int task) noexcept nogil
cdef bint is_supported(Shift* t, int task) noexcept nogil
cdef void leave_out(Shift* t, int task) noexcept nogil
@cython.locals(has_dropped=cython.bint)
cdef void drop_unsupported(Shift* t) noexcept nogil
cdef void close_all_gaps(Shift* t) noexcept nogil
