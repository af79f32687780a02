cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Call, Placement, Request, Shift, Trip, Way

cdef double BLINK_RATE
cdef int FEW_HOPEFULS

cdef void scan_tour(Shift* t, int robot, int first) noexcept nogil
cdef double prepare(Shift* t, int robot) noexcept nogil
cdef double job_price(Shift* t, const Call* call, int robot) noexcept nogil
cdef void price_detours(Shift* t, int robot, int first) noexcept nogil
cdef void try_task(Shift* t, int robot, int index, double price) noexcept nogil
cdef void try_deliveries(Shift* t, int robot, int after, Trip* trip, const Way* onward) noexcept nogil
cdef void try_delivery(Shift* t, Placement* placement, const Trip* so_far, const Way* into) noexcept nogil
cdef bint extend(Shift* t, int robot, Trip* trip, const Way* way, const Call* call) noexcept nogil
cdef bint is_lenient(Shift* t, int robot) noexcept nogil
cdef bint has_room(Shift* t, const Request* request, const Call* here, double after) noexcept nogil
cdef void offer(Shift* t, Placement* placement, Trip* trip, const Way* onward) noexcept nogil
cdef void add_hopeful(Shift* t, const Placement* placement) noexcept nogil
