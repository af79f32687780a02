from cbm_pop_planner.kernel.teamwork.layout cimport Team

cdef bint time_head(Team* t, int unit) noexcept nogil
cdef bint time_tail(Team* t, int unit) noexcept nogil
cdef void time_end(Team* t, int robot) noexcept nogil
cdef void outdate(Team* t, int heads_from, int tails_to) noexcept nogil
cdef void renew_heads(Team* t) noexcept nogil
cdef void renew_tails(Team* t) noexcept nogil
cdef void count_overdue(Team* t) noexcept nogil
cdef void time_along_route(Team* t, int forward_from, int back_from) noexcept nogil
