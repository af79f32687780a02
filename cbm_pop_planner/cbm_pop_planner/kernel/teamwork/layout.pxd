# What a mission with teamwork keeps beside `kernel/layout.pxd`.
#
# A unit is what starts at one moment: a group, or a task that is in none. Its first task stands for it.
# A turn is one task's use of one resource. Each slot is a ring of turns, closed by a turn of the slot's own. Turns
# 0..u-1 are the tasks', u+k is slot k's, and the last is "no turn", to which every turn outside a slot is linked.
#
# Graph.order holds every unit after whatever it waits for: by precedence, on its robots and on its slots. A cut is a
# place in that order, before the rank of the same number. A unit that joins all its routes at one cut cannot deadlock.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport LEFT_OUT, NONE, Problem, State

cdef struct Link:  # a precedence, from either end
    int task
    double gap

cdef struct Ties:  # of a task
    int unit
    int next_member  # of its unit, or NONE
    int members
    int next_option  # a ring of the options of a `one_of`; any other task is its own
    int first_predecessor, end_predecessor, first_successor, end_successor  # ranges of Rules.link
    int first_turn, end_turn
    double earliest_start, deadline, released
    bint is_free  # only its route ties it to other tasks

cdef struct Turn:
    int node  # whose times count: the task, or for a slot's own turn a node behind "nowhere"
    int first_slot, end_slot  # of its resource

cdef struct Rules:
    int units, slots, task_turns, no_turn
    int nodes  # that have times
    int largest_unit, most_turns  # of any unit
    int spare_options  # those of a complete plan's options that it passes over
    int deadlines
    Ties* ties
    Link* link
    Turn* turn
    int* unit
    int* with_deadline
    double* free_at  # by slot
    bint has_lags  # some robot does not drive ahead

cdef struct Times:  # of a node. The members of a unit differ only in their duration and finish.
    double start, finish, duration
    double ready  # when its predecessors and its slots let it start
    double lag  # from then until it can: the longest leg of its robots that do not drive ahead
    double tail  # the longest path from its start to the end of the mission
    double latest  # the latest start that keeps every deadline behind it
    int rank

cdef struct Graph:  # goes with a Solution
    Times* times
    int* order
    int* previous_turn
    int* slot_of  # by turn, or NONE

cdef struct Offer:  # what one position means for the unit being placed, or several positions together
    int after  # a node of a robot's route, or a turn
    double price, penalty  # whenever the unit starts
    double ready, lag, arrival  # these give its start
    double duration, tail, latest
    double undisturbed  # the latest start that does not delay the node behind it

cdef struct Member:  # of the unit being placed
    int task
    double tail, due  # what its successors and its deadline ask of its finish
    int64_t tried  # a stamp, for finding it a robot

cdef struct Placement:  # a position for each member of a unit, and for each of their turns
    int first, cut  # `first` is a member, or NONE while there is no placement
    double price
    int* after  # by member, in a circle from `first`, and then by turn

cdef struct Search:  # for the best placement of one unit
    int members, first_cut, last_cut
    int next_cut  # the first one at which a position that was looked at changes
    Offer own  # what its predecessors and windows ask
    Member* member
    Offer* offer  # by member and robot: the last one that was worked out
    Offer* chosen  # by member, and then by turn
    int* holder  # by robot: the member that has it, or NONE
    int* cursor  # by robot, and then by slot: where the last cut fell
    Placement best

cdef struct Team:
    State* s
    const Problem* problem
    const Rules* rules
    Graph current, trial
    Search search
    int stale_heads, stale_tails  # the ranks from which, and up to which, times are out of date
    double backward  # from 0 to 1: how far the order goes by tails, and not by starts
    double* key  # by rank, for sorting


cdef inline Team* team_of(State* s) noexcept nogil:
    return <Team*>s.teamwork

cdef inline bint is_left_out(const Team* t, int task) noexcept nogil:
    return t.s.trial.visit[task].robot == LEFT_OUT

cdef inline bint is_planned(const Team* t, int task) noexcept nogil:
    return t.s.trial.visit[task].robot >= 0

cdef inline int rank_ahead(const Team* t, int node) noexcept nogil:
    """Of a task, or of the start of a route."""
    return t.trial.times[node].rank if node < t.problem.tasks else -1

cdef inline int rank_behind(const Team* t, int node) noexcept nogil:
    """Of a task, or of the end of a route."""
    return t.trial.times[node].rank if node < t.problem.tasks else t.rules.units

cdef inline int node_ahead(const Team* t, int turn) noexcept nogil:
    return t.rules.turn[t.trial.previous_turn[turn]].node

cdef inline int node_behind(const Team* t, int turn) noexcept nogil:
    return t.rules.turn[t.s.trial.next_turn[turn]].node

cdef inline Times no_times(int rank) noexcept nogil:
    """Of a node that holds nothing up."""
    return Times(INFINITY, -INFINITY, 0.0, -INFINITY, 0.0, -INFINITY, INFINITY, rank)
