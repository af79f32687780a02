cimport cython

from cbm_pop_planner.kernel.shift.layout cimport Extras
from cbm_pop_planner.kernel.teamwork.problem cimport TeamworkProblem


cdef class ShiftProblem(TeamworkProblem):
    cdef Extras extras

    cdef fill_chargers(self, chargers, const double[:, :] points)
    cdef fill_vehicles(self, vehicles)
    cdef mark_contended(self)
    @cython.locals(task=cython.int, pickup=cython.int)
    cdef fill_terms(self, terms)
    @cython.locals(task=cython.int, option=cython.int)
    cdef fill_options(self)
    @cython.locals(task=cython.int, count=cython.int)
    cdef fill_bundles(self, bundles)
