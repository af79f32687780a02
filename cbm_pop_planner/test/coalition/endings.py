"""What must be so at the end of a fault run: that it has an end at all, and that the team tells the truth of it."""

from broken import require
from simulated_world import CONFIG

from cbm_pop_planner import check_plan
from cbm_pop_planner.coalition import status
from cbm_pop_planner.coalition.status import TaskState


def replicas(world, mission_id):
    """By robot, of the nodes that hold the mission."""
    contexts = {name: member.missions.get(mission_id) for name, member in world.members().items()}
    return {name: context.replica for name, context in contexts.items() if context and context.replica.latest}


def newest(group):
    return max(group, key=lambda replica: (replica.version, replica.latest is replica.agreed))


def reaches_quorum(world, name, held):
    """Whether the node could lead: it is a voter, with links both ways to a quorum of the newest version among them."""
    linked = {other: member for other, member in world.members().items() if world.are_linked(name, other)}
    replica = newest(held[other] for other in linked if other in held)
    is_voter = any(voter.node == linked[name].peers.node for voter in replica.latest.voters)
    return is_voter and replica.has_quorum({member.peers.node for member in linked.values()})


def is_quiet(member, ledger, now):
    """Whether the mission has done all that it can without an operator. `member` is the one that decides that."""
    if ledger.at_rest or ledger.round is not None:
        return ledger.at_rest
    others = member.missions.others_of(ledger, now)
    is_held = ledger.paused or others.is_queued or others.is_held_up
    return not ledger.is_busy and (is_held or (ledger.started and not ledger.has_steps_ahead))


def has_come_to_rest(world, mission_ids):
    """A connected quorum has finished, and every other node has the result or says that it is cut off."""
    members, all_going = world.members(), True
    for mission_id in mission_ids:
        held = replicas(world, mission_id)
        going = {name for name in held if reaches_quorum(world, name, held)}
        all_going &= bool(going)
        is_dormant = all(r.latest.at_rest for r in held.values()) and not any(
            member.missions.is_current(mission_id) for member in members.values()
        )
        if not world.cuts and not is_dormant and len({replica.version for replica in held.values()}) > 1:
            return False
        for name, replica in held.items():
            leaders = (other for other in held if held[other].leads and held[other].term == replica.term)
            if is_quiet(members[next(leaders, name)], replica.latest, world.now):
                if name in going and (
                    replica.latest is not replica.agreed or _leaves_a_robot_idle(world, name, replica)
                ):
                    return False
            elif name in going or not replica.is_cut_off(world.now):
                return False
    plans = {member.current and member.current.decision.id for member in members.values()}
    return len(plans) <= 1 or not all_going or bool(world.cuts)


def _leaves_a_robot_idle(world, name, replica):
    ledger = replica.latest
    if world.cuts or not (ledger.options.execute and ledger.has_unplanned_work):
        return False
    if not (ledger.standing or world.hosts[name].member.missions.is_current(ledger.mission_id)):
        return False
    fit = (n for n, host in world.hosts.items() if host.member and host.is_ready and not host.body.fault)
    return any(robot not in ledger.team and robot not in ledger.out for robot in fit)


def final_statuses(replica, now):
    ledger = replica.agreed
    ended = {
        attempt.task: status.ended_status(attempt)
        for attempt in ledger.attempts
        if attempt.final and not attempt.is_group
    }
    return ended | {task.name: task for task in status.task_statuses(replica, ledger, now)}


def check_tasks(watch, mission_id, acknowledged):
    world, held = watch.world, replicas(watch.world, mission_id)
    replica = newest(held.values()) if held else None
    ledger = replica and replica.agreed
    if ledger is None or not ledger.options.execute or ledger is not replica.latest or ledger.decision is None:
        return
    statuses = final_statuses(replica, world.now + CONFIG.stall_time)
    is_newest = ledger.version >= watch.newest[mission_id].version
    require(not is_newest or acknowledged <= statuses.keys(), "a task that was acknowledged is gone")
    watch.teamwork.check_ending(ledger, statuses)
    if is_newest:
        watch.loads.check_ending(replica, statuses)
    for task in statuses.values():
        starts = [start for start in world.starts if start.task == task.name]
        watch.seen[f"tasks {task.reason or task.state.name.lower()}"] += 1
        if task.state == TaskState.DONE:
            require(any(s.succeeded and s.robot == task.robot for s in starts), "a task is falsely reported done")
        elif task.state == TaskState.NOT_DONE:
            _check_not_done(watch, ledger, task, starts, is_newest)
        else:
            require(not ledger.at_rest and (task.waits_for or task.robot), "a task never ended")


def _check_not_done(watch, ledger, task, starts, is_newest):
    require(task.reason and task.detail, "a task ended without a reason")
    # A try that timed out before it began counts too, as does a failed drive to a group.
    tries = sum(attempt.task == task.name and attempt.outcome == "failed" for attempt in ledger.attempts)
    may_not_begin = ledger.options.task_timeout or watch.tasks[ledger.mission_id][task.name].together
    failures = tries if may_not_begin else sum(start.succeeded is False for start in starts)
    require(task.reason != "failed" or failures > ledger.options.max_retries, "a task was given up too soon")
    unexplained = [s for s in starts if s.succeeded and (s.task, s.executor) not in watch.lost]
    unexplained = [s for s in unexplained if not watch.teamwork.was_broken_off(s)]
    is_unknown = task.reason in ("no_quorum", "robot_lost") or not is_newest
    require(is_unknown or not unexplained, "a task that was done is reported not done")


def check_reply(client, has_worked):
    ledger = client.reply and client.reply.ledger
    if not ledger:
        return
    plan = ledger.decision.plan
    names = [step.task for step in _tasks_of(plan)] + [u.task for u in plan.unassigned]
    planned = {step.task for steps in plan.schedules.values() for step in steps}
    tasks = ledger.spec.source.tasks
    chosen = {task.one_of for task in tasks if task.one_of and task.name in planned}
    names += [task.name for task in tasks if task.one_of in chosen and task.name not in planned]
    ended = {attempt.task for attempt in ledger.attempts if ledger.options.open}
    require(plan.mission == client.mission_id and client.tasks <= {*names, *ended}, "a wrong answer")
    require(sorted(names) == sorted(ledger.spec.source._task_index), "a plan lost or doubled a task")
    if not ledger.options.execute and (ledger.spec.listed or not has_worked):
        require(not check_plan(ledger.spec.mission, plan), "a plan is not valid")


def check_punctual(watch, clients):
    """With punctual robots and no faults, all that was planned is done, within its window and when the plan said."""
    starts = {start.task: start for start in watch.world.starts}
    for client in clients:
        require(client.reply.ledger is not None or client.tasks, "a command was refused")
        ledger, plan = watch.newest[client.mission_id], client.reply.ledger and client.reply.ledger.decision.plan
        # A second mission is planned again once the first has used the robots.
        if plan is None or (client.mission_id != "first" and not ledger.spec.listed):
            continue
        zero = watch.written[ledger.mission_id, ledger.version][1] - ledger.time
        slack = 0.1 if ledger.revision == 1 else CONFIG.lease
        for step in _tasks_of(plan) if _keeps_to_its_stops(watch, ledger) else ():
            start, task = starts.get(step.task), watch.tasks[ledger.mission_id][step.task]
            if start is None and task.one_of:  # a later plan may have chosen another
                options = watch.teamwork.named(ledger.mission_id, task.one_of)
                require(ledger.revision > 1 and any(o.name in starts for o in options), "a chosen option was dropped")
                continue
            require(start is not None and start.succeeded, "a task that was planned was dropped")
            require(start.work_began - zero >= (task.earliest_start or 0) - 0.02, "work began before its window")
            require(start.finish - zero <= step.finish + slack, "a punctual robot was later than its plan")


def _tasks_of(plan):
    return [step for steps in plan.schedules.values() for step in steps if step.charger is None]


def _keeps_to_its_stops(watch, ledger):
    """Not with a faster drain, with idle robots that must first leave their plugs, or where a robot that does not
    drive ahead waits for a plug before it sets off."""
    hosts = watch.world.hosts.values()
    is_as_planned = all(host.drives_ahead and host.body.drain == 1 for host in hosts) and not ledger.options.open
    return is_as_planned or not watch.world.site.chargers


def check_one_broken_robot(watch, broken):
    """It costs no task that another robot can do, and is taken out before it has failed many."""
    for mission_id, ledger in watch.newest.items():
        others = [robot for robot in ledger.spec.robots if robot.name != broken]
        done = {start.task for start in watch.world.starts if start.succeeded}
        done |= {task.one_of for task in watch.tasks[mission_id].values() if task.one_of and task.name in done}
        for task in ledger.spec.source.tasks:
            is_possible = any(robot.can_do(task) for robot in others) and done.issuperset(task.after)
            is_done = task.name in done or task.one_of in done
            require(is_done or not is_possible, "a broken robot cost a task that another could do")
        failed = {s.task for s in watch.world.starts if (s.robot, s.mission_id) == (broken, mission_id)}
        require(len(failed) <= CONFIG.failure_limit, "a broken robot was not taken out")
