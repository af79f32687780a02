# What a mission with chargers, loads or urgency keeps beside `kernel/layout.pxd`. It shares `Rules` with `teamwork`.
#
# A tour is a robot's route as an array of calls: its start, its tasks and charging stops, and its end. Charger c is the
# node behind "nowhere" with that number. Energy counts from the robot's reserve, so it may not fall below zero.
#
# A bundle is the tasks that are planned together or not at all, such as a pickup and its delivery. It is removed whole.

from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.layout cimport Problem, Scope, State
from cbm_pop_planner.kernel.teamwork.layout cimport Rules

cdef extern from *:
    """
    #define NEVER 1e20
    #define BEYOND 1e30
    #define ROUNDING 1e-7
    #define LEAST_AMOUNT 1e-5
    """
    const double NEVER  # the limit of what has none. Unlike infinity, it can be multiplied by zero
    const double BEYOND  # the time of a way that does not exist, and the energy of a battery that never ends
    const double ROUNDING  # by which an energy or a time may miss its limit
    const double LEAST_AMOUNT  # a stop must charge something, even at a charger that is only on the way

cdef enum:
    SHORTLIST = 8  # chargers that are tried on the way between two calls
    SHORTLISTS = 32768  # that are remembered
    BEAM = 12  # labels at one call
    HOPEFULS = 16
    FOR_DELIVERY = 1  # as the mark of a position
    FOR_BOTH = 3

cdef struct Charger:
    double pace  # seconds for one unit of energy
    double opens  # when its first slot is free
    int first_slot, end_slot
    bint is_contended  # a robot may have to wait for it

cdef struct Vehicle:  # the rest of a robot
    double energy, room, reserve  # at its start, at most, and below zero
    double load, payload, deadline
    int* charger  # those that it can use
    int chargers
    int profile  # the same for robots with the same map and chargers
    int open_end  # its end, if it must keep enough there to reach a charger; else NONE

cdef struct Terms:  # the rest of a task
    double change  # of the load aboard
    double due, late_rate, wait_rate  # the rates are costs for each second until its finish, from `due` and from 0
    int pickup, delivery  # or NONE. `delivery` may be one of several options
    bint is_paired  # it is placed in one step with its delivery
    int bundle
    int points  # its priority as a whole number. Of a `one_of`, one option has them all
    int able  # how many robots can do it
    bint is_tied  # by a precedence or a group

cdef struct Bundle:
    int first, end  # a range of Extras.member, in an order of precedence
    double worth  # its points, over the usual ones

cdef struct Extras:
    Charger* charger
    Vehicle* vehicle
    Terms* terms
    Bundle* bundle
    int* member
    double* free_at  # by slot: the resources', and then the chargers'
    int chargers, bundles, slots, most_stops
    double usual_points  # of a task: the median
    bint has_ties  # between tasks
    bint is_coupled  # a route can delay another: by a tie, or by a slot
    bint has_lateness, has_priorities
    bint has_short_cuts  # a table or a matrix may make a detour quicker, or the only way
    bint has_choice_of_amounts  # charging as late as the windows allow may not be best

cdef struct Way:
    double time, cost, energy

cdef struct Departure:  # from a call, as early as can be
    double time, energy
    double extra, pace  # by staying longer at its last stop it could have so much more, at so many seconds a unit
    bint is_short  # it ran out on the way, and has gone on as if it had not

cdef struct Demand:  # what the rest of a tour asks of an arrival
    double latest, energy
    double latest_if_empty, pace  # what it lacks takes time at the next stop: it is due by this + pace * its energy

cdef struct Ticket:  # a place in the queue of one slot
    int slot, place

cdef struct Call:
    int node
    Way way  # into it
    double opens, closes  # limits on its start and on its finish
    double ready, lag  # it starts no sooner than ready + lag * way.time. The lag is 1 unless the robot drives ahead
    double duration, cost, energy, change  # of a task
    double pace, amount  # of a stop
    double awaited_tail  # the longest path from its finish through other routes
    double moment  # of a tied task: larger than that of whatever it waits for. Any other call has -BEYOND
    double patience  # it lets others go first on a slot if they arrive within so many seconds
    # From `survey`, which takes the amounts as free to choose:
    Departure left
    Demand demand
    double arrival, load
    double peak  # the largest load from here on
    double tail, rest  # the time, without charging or waiting, and the energy from its start to the end
    double path  # when the mission ends by the way into it
    double pressure  # the least that each second of a later arrival adds to the cost
    double ahead, behind  # the moments of the nearest tied tasks, itself included
    # From `time_all`, and only until the next edit:
    double start, finish, awaited
    Ticket ticket

cdef struct Tour:
    Call* call
    int size, stops
    double waiting
    bint is_sound  # some amounts keep its windows and its battery

cdef struct Tours:  # goes with a Solution
    Tour* tour
    int* index  # by task: its place in its tour
    int* absent  # the tasks with points that are left out with all their options
    int absent_count, missed  # and the sum of those points

cdef struct Request:  # a task that is being placed
    Call call
    double after, before  # its moment must lie between these
    double stays  # the load that it leaves aboard to the end

cdef struct Shared:  # by the members of a group that is being placed
    double opens, after, before

cdef struct Placement:
    double price
    int robot, after, delivery_after  # indices of calls

cdef struct Detour:  # to the delivery, from one call
    Way into, onward
    double price, least  # `least` is the lowest price from here on

cdef struct Trip:  # along a tour, with the task being placed
    Departure left
    double price, path

cdef struct Splice:  # new calls for all between two calls of a tour
    int robot, first, last, size
    Call* call

cdef struct Search:  # for the best placement of a task, alone or with its delivery
    Request task, delivery
    bint is_pair
    double closes, awaited_tail  # the task's own
    double latest_start, group_tail, group_rate  # what the members of its group that are placed ask of its start
    int64_t group  # the stamp in `taken` of their robots
    int64_t* taken
    bint is_narrow  # only the marked positions are tried
    char** marks  # by robot, and by the call before the position
    Detour* detour
    Placement best
    Placement hopeful[HOPEFULS]  # the cheapest that need other stops, at their price without those
    int hopefuls
    Splice splice  # the best so far, with `robot` NONE if there is none

cdef struct Waypoint:  # a call of the stretch for which stops are being chosen
    const Call* call
    Way direct
    double least, latest, rest  # bounds on the price behind it, on its start, and on the energy from its start

cdef struct Label:  # one way to get to a call or a charger
    Departure left
    double price
    double pressure  # what each second that it stays longer at its last stop adds to the price
    int parent, charger

cdef struct Shortlist:
    int origin, target, profile, count
    int charger[SHORTLIST]

cdef struct Labelling:
    int robot, waypoints, labels, most_labels
    Waypoint* waypoint
    Label* label
    Label beam[BEAM]
    int beam_size
    double budget  # only a lower price is of use
    int best  # the label from which the last waypoint is reached at that price, or NONE
    Shortlist* shortlist
    double* queue  # by charger: the mean wait in the current solution

cdef struct Progress:  # of one robot, while all are being timed
    Call* call  # the next one, or NULL
    double clock, cost
    double turn  # when it asks for its slots, or NEVER if it does not

cdef struct Meeting:  # of the robots of one unit, or of one robot and a charger
    double arrival, ready, lag  # these give its start
    double patience
    bint needs_slots

cdef struct Slot:
    double free, last_turn
    int served

cdef struct Timetable:
    Progress* progress
    Slot* slot
    Ticket* ticket  # by turn
    Call** order  # each call after whatever it waits for
    int timed
    int64_t stamp  # in State.mark: the tasks that are timed
    bint is_given  # the tickets say who is next on a slot, and not the turns
    bint has_fault
    int culprit  # a task that is late or never starts, or NONE

cdef struct SavedStop:
    int robot, index, charger
    Ticket ticket
    double amount

cdef struct Absence:  # the price of leaving tasks out
    double* weight  # by bundle
    double price
    int fewest  # tasks that any solution so far has left out
    int rounds, complete_rounds

cdef struct Shift:
    State* s
    const Problem* problem
    const Rules* rules
    const Extras* extras
    Tours current, trial
    Search search
    Labelling labelling
    Timetable timetable
    Absence absence
    int* queue  # the bundles that this round is to place
    int queued
    int64_t* queued_in  # by bundle: the stamp of the round
    double* urgency  # by bundle
    bint* has_gaps  # by robot: its tour still holds tasks that have left its route
    bint has_learned  # in this round, every tour has changed by `learn_ties`
    bint is_stale  # the tours have changed since then
    bint is_thorough  # this round takes no short cuts in choosing stops
    bint is_bold  # this round risks deadlocks and missing ways
    Scope scope
    int64_t kept  # how many rounds were


cdef inline Shift* shift_of(State* s) noexcept nogil:
    return <Shift*>s.teamwork

cdef inline int node_of(const Shift* t, int charger) noexcept nogil:
    return t.problem.nowhere + 1 + charger

cdef inline int charger_of(const Shift* t, const Call* stop) noexcept nogil:
    return stop.node - t.problem.nowhere - 1

cdef inline bint is_stop(const Call* call) noexcept nogil:
    return call.pace > 0

cdef inline bint is_task(const Shift* t, const Call* call) noexcept nogil:
    return call.node < t.problem.tasks

cdef inline int robot_of(const Shift* t, int task) noexcept nogil:
    """Or REMOVED, or LEFT_OUT."""
    return t.s.trial.visit[task].robot

cdef inline Call* call_of(const Shift* t, int task) noexcept nogil:
    return t.trial.tour[robot_of(t, task)].call + t.trial.index[task]
