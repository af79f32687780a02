cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Shift

cdef double CHOOSY_RATE, NEW_FIRST_RATE, BY_WORTH_RATE, ELSEWHERE_RATE
cdef int NEARBY_ABSENT, MOST_FOLLOWERS

@cython.locals(is_choosy=cython.bint)
cdef void recreate(Shift* t) noexcept nogil
cdef void place_queue(Shift* t, double choosiness) noexcept nogil
cdef bint place_bundle(Shift* t, int bundle, double limit) noexcept nogil
cdef void give_up_queue(Shift* t) noexcept nogil
cdef bint is_simple(Shift* t, int bundle) noexcept nogil
cdef void give_up(Shift* t, int task) noexcept nogil
cdef void renew_ties(Shift* t) noexcept nogil
cdef bint can_be_tried(Shift* t, int task) noexcept nogil
cdef void queue_absent(Shift* t) noexcept nogil
cdef void queue_absent_near(Shift* t, int seed, int wanted) noexcept nogil
cdef void queue_followers(Shift* t, int bundle, int most) noexcept nogil
@cython.locals(by_worth=cython.bint)
cdef void sort_queue(Shift* t) noexcept nogil
cdef double urgency_of(Shift* t, int task, double draw) noexcept nogil
