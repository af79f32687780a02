cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.teamwork.layout cimport Offer, Team

cdef void try_cut(Team* t, const Offer* anchor, int cut) noexcept nogil
cdef bint choose_robot(Team* t, int index, int cut, Offer* so_far) noexcept nogil
cdef bint free_a_robot(Team* t, int index, int cut, int64_t stamp) noexcept nogil
@cython.locals(best=Offer, offer=Offer)
cdef bint choose_slot(Team* t, int turn, int index, int chosen, int cut, Offer* so_far) noexcept nogil
cdef bint is_taken(Team* t, int after, int chosen) noexcept nogil
cdef const Offer* offer_at(Team* t, int index, int robot, int cut) noexcept nogil
cdef int turn_at(Team* t, int slot, int cut) noexcept nogil
cdef void keep_if_best(Team* t, const Offer* whole, int chosen, int cut) noexcept nogil
