cimport cython

from cbm_pop_planner.kernel.layout cimport Scope, State

cdef double BUSY_SHARE, DELAY_SHARE, NOISE, EVERYWHERE_RATE, BY_TIME_RATE, EMPTY_RATE, RESERVED_SHARE

cdef bint recreate(State* s, double allowance) noexcept nogil
cdef bint is_dear(State* s) noexcept nogil
cdef Scope draw_prices(State* s) noexcept nogil
@cython.locals(opens_empty=cython.bint)
cdef void open_routes(State* s) noexcept nogil
cdef bint place_within(State* s, Scope scope, double limit) noexcept nogil
cdef double reserve_for(State* s, int task) noexcept nogil
@cython.locals(is_new=cython.bint, dropped=cython.bint)
cdef void place_all(State* s, Scope scope) noexcept nogil
cdef bint place(State* s, int task, Scope scope) noexcept nogil
cdef bint can_be_tried(State* s, int task) noexcept nogil
cdef void add_to_pool(State* s, int task) noexcept nogil
cdef void pool_left_out(State* s, int most) noexcept nogil
@cython.locals(by_time=cython.bint)
cdef void sort_pool(State* s) noexcept nogil
cdef void drop_dependants(State* s) noexcept nogil
