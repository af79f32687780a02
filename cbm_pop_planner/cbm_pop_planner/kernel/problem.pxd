from cbm_pop_planner.kernel.layout cimport Problem
from cbm_pop_planner.kernel.memory cimport Memory


cdef class CompiledProblem:
    cdef Problem data
    cdef Memory memory
    cdef list borrowed

    cdef fill_stops(self, const double[:, :] points, const Py_ssize_t[:] entry, const Py_ssize_t[:] exit)
    cdef fill_robots(self, arrays)
    cdef fill_jobs(self, const double[:, :] time, const double[:, :] cost, const double[:, :] energy, const double[:, :] moved)
    cdef fill_windows(self, const double[:] earliest_start, const double[:] deadline, const double[:] released)
    cdef fill_tasks(self, const double[:] least_duration, const Py_ssize_t[:] guide, const Py_ssize_t[:] next_at_place)
    cdef fill_timed(self, timed)
    cdef fill_precedence(self, predecessors, successors)
    cdef const double* borrow(self, const double[:, ::1] matrix, int rows, int columns) except? NULL

cdef int within(Py_ssize_t index, int least, int bound) except? -2
