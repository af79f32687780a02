from cbm_pop_planner.kernel.layout cimport Solution
from cbm_pop_planner.kernel.teamwork.layout cimport Graph, Team

cdef void clear_graph(Team* t) noexcept nogil
cdef void link_turn(Team* t, int turn, int after) noexcept nogil
cdef void unlink_turn(Team* t, int turn) noexcept nogil
cdef void take_out(Team* t, int unit, int status) noexcept nogil
cdef void set_durations(Team* t, int robot) noexcept nogil
cdef int chosen_option(Team* t, int task) noexcept nogil
cdef bint has_predecessors(Team* t, int unit) noexcept nogil
cdef void keep_trial(Team* t) noexcept nogil
cdef void undo_trial(Team* t) noexcept nogil
cdef void copy(Team* t, const Solution* source, const Graph* source_graph, Solution* target, Graph* target_graph) noexcept nogil
