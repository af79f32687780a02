from cbm_pop_planner.kernel.shift.layout cimport Call, Shift

cdef double price_between(Shift* t, int robot, int first, int last) noexcept nogil
cdef bint choose_all_stops(Shift* t, int robot, bint only_if_cheaper) noexcept nogil
cdef void drop_needless_stops(Shift* t, int robot) noexcept nogil
cdef bint is_needless(Shift* t, int robot, int index) noexcept nogil
cdef double late_cost_between(Shift* t, const Call* call, const Call* last) noexcept nogil
cdef double old_price_behind(Shift* t, int robot, int index) noexcept nogil
cdef bint settle_stops(Shift* t, int robot) noexcept nogil
