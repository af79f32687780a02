from cbm_pop_planner.kernel.layout cimport Problem
from cbm_pop_planner.kernel.memory cimport Memory


cdef class CompiledProblem:
    cdef Problem data
    cdef Memory memory
    cdef object arrays

    cdef fill_stops(self, const double[:, :] entry, const double[:, :] exit, const double[:] reach)
    cdef fill_robots(self, arrays)
    cdef fill_jobs(self, const double[:, :] time, const double[:, :] cost, const double[:, :] energy, const double[:, :] moved)
    cdef fill_tasks(self, const double[:] earliest_start, const double[:] deadline, const double[:] least_duration, const Py_ssize_t[:] guide)
    cdef fill_precedence(self, predecessors, successors)

cdef const double* first_entry(const double[:, ::1] matrix) noexcept
