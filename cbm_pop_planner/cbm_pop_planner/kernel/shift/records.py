"""What a saved plan holds beyond the order of its tasks: the number of its stops, each turn's ticket, and the stops.

It stands in `Solution.next_turn`, which the archive copies.
"""

from cython import address, sizeof
from cython.cimports.cbm_pop_planner.kernel.shift.layout import SavedStop, Shift, Ticket, charger_of, is_stop
from cython.cimports.libc.string import memcpy


def write_record(t: Shift) -> None:
    """After `time_all`."""
    record = t.s.trial.next_turn
    record[0] = 0
    memcpy(record + 1, t.timetable.ticket, t.rules.task_turns * sizeof(Ticket))
    for robot in range(t.problem.robots):
        tour = t.trial.tour + robot
        for index in range(tour.size if tour.stops else 0):
            call = tour.call + index
            if is_stop(call):
                stop = SavedStop(robot, index - 1, charger_of(t, call), call.ticket, call.amount)
                memcpy(address(record[stop_offset(t, record[0])]), address(stop), sizeof(SavedStop))
                record[0] += 1
    t.s.work += t.problem.turns // 8


def stop_offset(t: Shift, stop: int) -> int:
    return 1 + (t.rules.task_turns * sizeof(Ticket) + stop * sizeof(SavedStop)) // sizeof(stop)


def saved_stop(t: Shift, record: list[int], stop: int) -> SavedStop:
    saved = SavedStop(0, 0, 0, Ticket(0, 0), 0.0)
    memcpy(address(saved), address(record[stop_offset(t, stop)]), sizeof(SavedStop))
    return saved


def saved_ticket(record: list[int], turn: int) -> Ticket:
    return Ticket(record[1 + 2 * turn], record[2 + 2 * turn])
