cimport cython
from libc.stdint cimport int64_t, uint64_t

from cbm_pop_planner.kernel.layout cimport SavedPlan, State
from cbm_pop_planner.kernel.memory cimport Memory
from cbm_pop_planner.kernel.problem cimport CompiledProblem
from cbm_pop_planner.kernel.moves cimport Move
from cbm_pop_planner.kernel.revisits cimport TryMove
from cbm_pop_planner.kernel.rounds cimport Round


cdef class Walk:
    cdef Memory memory
    cdef CompiledProblem problem
    cdef State* s
    cdef int* donor
    cdef Round play
    cdef TryMove move_visit

    cdef tuple read(self, const SavedPlan* saved)
    cdef set_routes(self, routes)
    cdef link_donor(self)
    cdef void adopt_trial(self) noexcept
    cdef int insert_some(self, const int* tasks, int count, int64_t work, bint hurry) noexcept nogil
    cpdef begin(self, uint64_t seed, bint strict)
    cpdef aim(self, double makespan_weight, double cost_weight, double busy_weight=*)
    cpdef int insert(self, const int[::1] tasks, int first, int64_t work, bint hurry)
    cpdef double anneal(self, Move move, bint rough, int64_t work, int64_t count, double first_heat, double last_heat)
    cpdef double search_critical(self, int64_t work)
    cpdef int focus_on_changes(self, origin, int least)
    cpdef join_visits(self, int64_t work)
    @cython.locals(task=cython.int, node=cython.int)
    cdef set_donor(self, routes)
    cpdef bint force(self, Move move, donor)

