"""Where moves begin: anywhere, or only in the part of the solution that a diversifier changed."""

from cython.cimports.cbm_pop_planner.kernel.layout import NEIGHBOURS, State, below, new_stamp, start_of
from cython.cimports.cbm_pop_planner.kernel.neighbours import count_neighbours


def focus_on_all(s: State) -> None:
    s.focus_size = 0
    for task in range(s.problem.tasks):
        s.focus[s.focus_size] = task
        s.focus_size += s.problem.task[task].possible


def focus_on_changes(s: State, origin: list[int], least: int) -> None:
    """Take the tasks that lost their successor in `origin`, and their nearest neighbours until there are `least`."""
    p, visit, stamp, size = s.problem, s.current.visit, new_stamp(s), 0
    for task in range(p.tasks):
        was = origin[task] if origin[task] < p.tasks else visit[task].next
        moved = visit[task].robot < 0 or (was != visit[task].next and was != visit[task].previous)
        if moved and p.task[task].possible:
            s.focus[size], s.mark[task] = task, stamp
            size += 1
    changed = size
    for nearness in range(NEIGHBOURS):
        for i in range(changed):
            if count_neighbours(s, s.focus[i]) > nearness:
                other = s.neighbour[s.focus[i] * NEIGHBOURS + nearness]
                if s.mark[other] != stamp:
                    s.focus[size], s.mark[other] = other, stamp
                    size += 1
        if size >= least and nearness >= 2:
            break
    s.focus_size = size
    if size < least:
        focus_on_all(s)


def any_in_focus(s: State) -> int:
    return s.focus[below(s, s.focus_size)]


def random_task(s: State) -> int:
    """Any task, and as a rule one that is in a route."""
    task = any_in_focus(s)
    for _ in range(8):
        if s.trial.visit[task].robot < 0:
            task = any_in_focus(s)
    return task


def pressing_task(s: State) -> int:
    """A task on a path that breaks a deadline or sets the makespan, if a few draws find one."""
    timing, task = s.trial.timing, random_task(s)
    for _ in range(16):
        node = s.trial.visit[task].timed_by
        own = timing + node
        start = own.finish - own.duration if node == task else timing[own.previous].finish + own.lead
        if own.warp or start > own.latest:
            break
        if s.score.lateness == 0 and start + own.tail >= s.score.makespan * (1 - 1e-9):
            break
        task = random_task(s)
    return task


def overloaded_task(s: State) -> int:
    """A task of a robot whose battery does not last, or else any."""
    p, robot = s.problem, below(s, s.problem.robots)
    for _ in range(p.robots):
        robot = robot + 1 if robot + 1 < p.robots else 0
        route = s.trial.route + robot
        if route.size and route.energy > p.robot[robot].capacity:
            task = s.trial.visit[start_of(p, robot)].next
            for _ in range(below(s, route.size)):
                task = s.trial.visit[task].next
            s.work += route.size // 4
            return task
    return any_in_focus(s)
