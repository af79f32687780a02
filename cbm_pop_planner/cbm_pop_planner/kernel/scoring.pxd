cimport cython

from cbm_pop_planner.kernel.layout cimport Prices, Score, State

cdef double LEFT_OUT_PRICE, FEASIBLE_SHARE, STEERING, PRESSURE_RISE, PRESSURE_FALL, MOST_PRESSURE

cdef inline double overrun(const Prices* prices, double length) noexcept nogil:
    """What a path of this length adds to the smooth makespan: nothing below the level, all of it well above."""
    cdef double over = length - prices.level
    over = over if over > 0.0 else 0.0
    cdef double blended = over if over < prices.softness else prices.softness
    return blended * blended * (0.5 / prices.softness) + (over - blended)

cdef Score measure(State* s) noexcept nogil
@cython.locals(count=cython.int, above=cython.int)
cdef void smooth(State* s, Score* score) noexcept nogil
cdef bint is_feasible(const Score* score) noexcept nogil
cdef double badness(State* s, const Score* score) noexcept nogil
cdef void set_prices(State* s) noexcept nogil
cdef void reset_penalties(State* s, bint strict) noexcept nogil
cdef void steer_penalties(State* s) noexcept nogil
@cython.locals(changed=cython.bint)
cdef void steer_pressures(State* s) noexcept nogil
cdef double steered(State* s, double price, int kept, double unit) noexcept nogil
