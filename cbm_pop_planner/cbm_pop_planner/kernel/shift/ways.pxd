from cbm_pop_planner.kernel.shift.layout cimport Shift, Way

cdef Way any_way_of(const Shift* t, int robot, int origin, int target) noexcept nogil
cdef double rescue_energy(const Shift* t, int robot, int origin) noexcept nogil
cdef Way idle_way(const Shift* t, int robot) noexcept nogil
