from cbm_pop_planner.kernel.shift.layout cimport SavedStop, Shift, Ticket

cdef void write_record(Shift* t) noexcept nogil
cdef int stop_offset(const Shift* t, int stop) noexcept nogil
cdef SavedStop saved_stop(const Shift* t, const int* record, int stop) noexcept nogil
cdef Ticket saved_ticket(const int* record, int turn) noexcept nogil
