# The data of `places`, and of a search among them.

from cbm_pop_planner.kernel.layout cimport Problem

cdef enum:
    LEAF_SIZE = 8  # places in a box that is not split

cdef struct Place:  # a location at which tasks begin or end
    double point[3]
    int location
    int first, end  # a range of Places.task

cdef struct Box:  # box i is split into boxes 2i and 2i + 1
    double low[3]
    double high[3]
    int first, end  # a range of Places.place

cdef struct Places:
    Place* place
    int count
    int* task
    Box* box  # box 1 holds every place

cdef struct Query:  # the search for one task's nearest few
    int task, guide
    int* found  # nearest first; State.gaps says how near
    int count, most
    bint only_planned
    double reach  # a task must be nearer than this to be among them

cdef inline const Places* places_of(const Problem* p) noexcept nogil:
    return <const Places*>p.places
