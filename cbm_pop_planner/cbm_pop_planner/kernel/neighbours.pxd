cimport cython

from cbm_pop_planner.kernel.layout cimport Problem, State

cdef int count_neighbours(State* s, int task) noexcept nogil
@cython.locals(count=cython.int)
cdef int find_neighbours(State* s, int task) noexcept nogil
cdef double separation(const Problem* p, int guide, int task, int other) noexcept nogil
cdef int random_neighbour(State* s, int task, int among) noexcept nogil
