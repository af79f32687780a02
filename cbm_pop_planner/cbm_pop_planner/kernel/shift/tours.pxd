cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Call, Demand, Shift, Splice, Tours, Way

cdef void blank_call(Call* call, int node) noexcept nogil
cdef void task_call(const Shift* t, Call* call, int task) noexcept nogil
cdef void stop_call(const Shift* t, Call* call, int charger) noexcept nogil
cdef void assign(const Shift* t, Call* call, int robot) noexcept nogil
cdef void begin_tour(Shift* t, int robot) noexcept nogil
cdef void end_tour(Shift* t, int robot) noexcept nogil
cdef void measure_way(Shift* t, int robot, int index) noexcept nogil
cdef void relist(Shift* t, int robot) noexcept nogil
@cython.locals(skipped=cython.bint)
cdef void close_gaps(Shift* t, int robot, bint keeps_stops) noexcept nogil
cdef void remove_call(Shift* t, int robot, int index) noexcept nogil
cdef void apply_splice(Shift* t, const Splice* splice) noexcept nogil
cdef void survey(Shift* t, int robot) noexcept nogil
cdef void survey_backward(Shift* t, int robot) noexcept nogil
cdef Demand demand_of(const Call* call, const Call* following, double room) noexcept nogil
@cython.locals(waiting=cython.double)
cdef void survey_forward(Shift* t, int robot) noexcept nogil
cdef void survey_costs(Shift* t, int robot) noexcept nogil
cdef void copy_tours(Shift* t, const Tours* source, Tours* target) noexcept nogil
