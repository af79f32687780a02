cimport cython

from cbm_pop_planner.kernel.layout cimport State

@cython.locals(count=cython.int)
cdef int read_route(State* s, const int* donor, int robot, int* tasks) noexcept nogil
cdef bint best_cost_route(State* s, const int* donor) noexcept nogil
@cython.locals(used=cython.int)
cdef bint transplant_routes(State* s, const int* donor) noexcept nogil
@cython.locals(free=cython.bint)
cdef int emptiest_twin(State* s, int robot, const int* taken) noexcept nogil
