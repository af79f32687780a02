cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport State

@cython.locals(count=cython.int)
cdef int read_route(State* s, const int* donor, int robot, int* tasks) noexcept nogil
cdef bint best_cost_route(State* s, const int* donor) noexcept nogil
cdef bint transplant_routes(State* s, const int* donor) noexcept nogil
@cython.locals(used=cython.int)
cdef int64_t choose_routes(State* s, const int* donor) noexcept nogil
@cython.locals(free=cython.bint)
cdef int emptiest_twin(State* s, int robot, int64_t taken) noexcept nogil
