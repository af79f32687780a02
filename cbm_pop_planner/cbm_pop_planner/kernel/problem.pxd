from cbm_pop_planner.kernel.layout cimport Problem
from cbm_pop_planner.kernel.memory cimport Memory


cdef class CompiledProblem:
    cdef Problem data
    cdef Memory memory
    cdef object tables

    cdef fill_sites(self, const double[:, :] sites)
    cdef fill_robots(self, const double[:, :] robots)
    cdef fill_jobs(self, const double[:, :, :] jobs)
    cdef fill_tasks(self, const double[:, :] tasks)
    cdef fill_precedence(self, predecessors, successors)

cdef const double* first_entry(const double[:, ::1] matrix) noexcept
