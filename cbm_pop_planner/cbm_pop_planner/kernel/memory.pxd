cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Problem, Solution, State


@cython.no_gc
cdef class Memory:
    cdef list blocks

    cdef void* take(self, size_t count, size_t size) except NULL
    cdef void* reserve(self, size_t count, size_t size) except NULL
    cdef void* own(self, size_t block) except NULL
    cdef int* integers(self, size_t count) except NULL
    cdef Solution* solution(self, const Problem* p) except NULL
    cdef State* state(self, const Problem* p, int front_capacity) except NULL
