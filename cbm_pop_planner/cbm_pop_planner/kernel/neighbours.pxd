cimport cython

from cbm_pop_planner.kernel.layout cimport Problem, State
from cbm_pop_planner.kernel.place_layout cimport Place, Query

cdef double WAITING_SHARE, LATENESS_SHARE

cdef int count_neighbours(State* s, int task) noexcept nogil
cdef int find_nearest(State* s, int task, int* found, int most, bint only_planned) noexcept nogil
cdef void search_tasks(State* s, Query* query) noexcept nogil
cdef void search_table(State* s, Query* query) noexcept nogil
cdef void search_box(State* s, Query* query, int index) noexcept nogil
cdef double meters_to_box(const Problem* p, int task, const double* low, const double* high) noexcept nogil
cdef double outside(double value, double low, double high) noexcept nogil
cdef void search_place(State* s, Query* query, const Place* place, double least) noexcept nogil
cdef bint is_wanted(State* s, const Query* query, int other) noexcept nogil
@cython.locals(slot=cython.int)
cdef void offer(State* s, Query* query, int other, double gap) noexcept nogil
cdef double separation(const Problem* p, int guide, int task, int other) noexcept nogil
cdef double gap_between(const Problem* p, int guide, int first, int second) noexcept nogil
cdef int random_neighbour(State* s, int task, int among) noexcept nogil
