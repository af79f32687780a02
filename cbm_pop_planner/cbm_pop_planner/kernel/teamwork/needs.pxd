# Whether what a task needs is in a solution, or on its way back into it. `shift` asks that too.

from cbm_pop_planner.kernel.layout cimport LEFT_OUT, NONE, Visit
from cbm_pop_planner.kernel.teamwork.layout cimport Rules


cdef inline int option_in(const Rules* rules, const Visit* visit, int task) noexcept nogil:
    """The task, or another option of its `one_of`, whichever is not left out; or NONE."""
    cdef int option = task
    while visit[option].robot == LEFT_OUT:
        option = rules.ties[option].next_option
        if option == task:
            return NONE
    return option

cdef inline bint predecessors_in(const Rules* rules, const Visit* visit, int unit) noexcept nogil:
    """Whether nothing that the unit waits for is left out."""
    cdef int i, task = unit
    while task != NONE:
        for i in range(rules.ties[task].first_predecessor, rules.ties[task].end_predecessor):
            if option_in(rules, visit, rules.link[i].task) == NONE:
                return False
        task = rules.ties[task].next_member
    return True

cdef inline check_only_option(const Rules* rules, const Visit* visit, int task):
    """Of a planned task, when none is removed."""
    cdef int other = option_in(rules, visit, rules.ties[task].next_option)
    if other != task:
        raise ValueError(f"tasks {task} and {other} are options of which only one may be planned")
