from cbm_pop_planner.kernel.shift.layout cimport Shift, Tours

cdef double WORTH, LEAST_WORTH, HOT, GROWTH, DECAY, COMPLETE_SHARE, HIGHEST_PRICE
cdef int FEW, STEERING_ROUNDS

cdef void list_absent(Shift* t) noexcept nogil
cdef int any_absent(Shift* t) noexcept nogil
cdef double unit_price(Shift* t) noexcept nogil
cdef bint aims_at_all(Shift* t) noexcept nogil
cdef double weight_of(Shift* t, int bundle) noexcept nogil
cdef double absence_price(Shift* t, const Tours* tours) noexcept nogil
cdef void count_absences(Shift* t) noexcept nogil
cdef void steer(Shift* t) noexcept nogil
