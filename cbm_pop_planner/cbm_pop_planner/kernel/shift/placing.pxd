from cbm_pop_planner.kernel.shift.layout cimport Call, Placement, Shared, Shift

cdef double ONE_OPTION_RATE, PATIENCE_RATE

cdef bint place_unit(Shift* t, int task, double limit) noexcept nogil
cdef void begin_search(Shift* t, double limit) noexcept nogil
cdef int first_option(Shift* t, int task) noexcept nogil
cdef void search_options(Shift* t, int task) noexcept nogil
cdef void search_deliveries(Shift* t, int pickup) noexcept nogil
cdef void search_tours(Shift* t) noexcept nogil
cdef void try_positions(Shift* t) noexcept nogil
cdef bint can_take(Shift* t, int robot) noexcept nogil
cdef void write_placement(Shift* t, const Placement* placement) noexcept nogil
cdef void try_hopeful(Shift* t, const Placement* placement) noexcept nogil
cdef int past_next_stop(Shift* t, int robot, int index, int step) noexcept nogil
cdef void apply_best(Shift* t) noexcept nogil
cdef void draw_patience(Shift* t, Call* call) noexcept nogil
cdef void set_moment(Shift* t, int robot, Call* call) noexcept nogil
cdef double moment_between(Shift* t, double after, double before, double wanted) noexcept nogil
cdef bint place_group(Shift* t, int unit) noexcept nogil
cdef int hardest_member(Shift* t, int unit) noexcept nogil
cdef void narrow(Shift* t, int task, Shared* shared) noexcept nogil
