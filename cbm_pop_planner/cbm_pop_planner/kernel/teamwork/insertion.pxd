cimport cython

from cbm_pop_planner.kernel.layout cimport Scope
from cbm_pop_planner.kernel.teamwork.layout cimport Offer, Team

cdef int NEAREST, ANCHORS, MOST_ANCHORS, CUTS
cdef double BLINK_RATE

@cython.locals(is_wide=cython.bint)
cdef void search_unit(Team* t, int unit, Scope scope) noexcept nogil
cdef void begin_search(Team* t, int unit, Scope scope) noexcept nogil
cdef int member_after(Team* t, int task) noexcept nogil
@cython.locals(count=cython.int)
cdef int list_nearby(Team* t) noexcept nogil
@cython.locals(count=cython.int)
cdef int list_routes(Team* t, bint only_ends) noexcept nogil
cdef int list_after(Team* t, int node, int count) noexcept nogil
@cython.locals(is_whole=cython.bint)
cdef void try_anchors(Team* t, int count) noexcept nogil
@cython.locals(anchor=Offer, cut=cython.int, last=cython.int, stride=cython.int)
cdef void try_anchor(Team* t, int after) noexcept nogil
@cython.locals(index=cython.int)
cdef int apply_best(Team* t) noexcept nogil
