from cbm_pop_planner.kernel.teamwork.layout cimport Team

cdef double RUIN_RATE, RUIN_SIZE

cdef bint trade_stretches(Team* t) noexcept nogil
cdef int last_before(Team* t, int node, int cut) noexcept nogil
cdef void mend_routes(Team* t) noexcept nogil
cdef void eject_out_of_order(Team* t, int robot) noexcept nogil
cdef int tied_ahead(Team* t, int node) noexcept nogil
cdef void order_free_tasks(Team* t, int robot) noexcept nogil
