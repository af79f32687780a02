cimport cython

from cbm_pop_planner.kernel.layout cimport Problem
from cbm_pop_planner.kernel.memory cimport Memory
from cbm_pop_planner.kernel.place_layout cimport Place, Places

cdef Places* index_places(Memory memory, const Problem* p) except NULL
cdef void list_tasks(Places* places, const Problem* p, int* slot) noexcept
cdef void split(Places* places, int index, int first, int end) noexcept
@cython.locals(low=cython.int, high=cython.int, swapped=Place)
cdef void partition(Place* place, int first, int last, int middle, int axis) noexcept
