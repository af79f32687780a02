cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Call, Departure, Label, Shift, Splice, Way, Waypoint

cdef double FAR, LEAST_PRICE

cdef void begin_stretch(Shift* t, int robot) noexcept nogil
cdef void add_waypoint(Shift* t, const Call* call) noexcept nogil
cdef bint choose_stops(Shift* t, double budget) noexcept nogil
cdef void look_ahead(Shift* t) noexcept nogil
cdef void go_by_chargers(Shift* t, int first, int end, const Waypoint* goal) noexcept nogil
@cython.locals(has_room=cython.bint, is_possible=cython.bint)
cdef void try_charger(Shift* t, int first, int end, int origin, int charger, const Waypoint* goal) noexcept nogil
@cython.locals(is_nearer=cython.bint)
cdef void go_on_from_charger(Shift* t, int label, const Waypoint* goal) noexcept nogil
cdef double stop_price(Shift* t, int charger) noexcept nogil
cdef double stay_price(Shift* t, const Label* origin, const Departure* left, double used) noexcept nogil
cdef bint is_outdone(Shift* t, const Label* label, const Waypoint* goal) noexcept nogil
cdef void arrive(Shift* t, int parent, const Way* way, const Waypoint* goal) noexcept nogil
cdef void add_to_beam(Shift* t, const Label* label, double rest) noexcept nogil
cdef double reach(const Label* label) noexcept nogil
cdef bint dominates(const Label* a, const Label* b, double rest) noexcept nogil
cdef int chosen_calls(Shift* t) noexcept nogil
cdef void write_splice(Shift* t, Splice* splice) noexcept nogil
