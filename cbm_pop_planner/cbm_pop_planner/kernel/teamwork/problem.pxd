cimport cython

from cbm_pop_planner.kernel.problem cimport CompiledProblem
from cbm_pop_planner.kernel.teamwork.layout cimport Rules


cdef class TeamworkProblem(CompiledProblem):
    cdef Rules rules

    @cython.locals(task=cython.int, unit=cython.int)
    cdef fill_units(self, units)
    @cython.locals(task=cython.int)
    cdef fill_choices(self, choices)
    @cython.locals(task=cython.int, count=cython.int)
    cdef fill_links(self, waits)
    @cython.locals(task=cython.int, turn=cython.int)
    cdef fill_turns(self, slots, free_at)
    cdef fill_limits(self)
