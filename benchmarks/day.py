"""A simulated day: 8 robots, 2 plugs, and batteries that drain 20% faster than stated. Prints a Markdown table.

    python benchmarks/day.py [--demands backlog waves] [--seeds N...]

The planner's charging is compared with the rule "charge to full when below 20%", under the same planner of tasks. No
ROS is needed, and the results do not depend on the machine. `workday/scenario.py` has the site and the orders.
"""

from __future__ import annotations

import argparse
from dataclasses import replace

from result_table import Rows, print_table
from workday.robots import Body, ChargeWhenLow, Tally
from workday.scenario import BATCH, CHARGERS, DEMANDS, HOUR, ROBOTS, Demand
from workday.team import CONFIG, Clock, Team

from cbm_pop_planner import Mission


def play(demand: Demand, arguments: argparse.Namespace, *, by_rule: bool) -> Tally:
    """Under the rule, the planner is told of no battery and no charger."""
    clock, tally = Clock(), Tally()
    bodies = {robot.name: Body(robot, number, clock, tally) for number, robot in enumerate(ROBOTS, 1)}
    robots = [replace(robot, capacity=None, reserve=0) for robot in ROBOTS] if by_rule else ROBOTS
    team = Team(Mission(chargers=() if by_rule else CHARGERS), robots, bodies, clock, arguments.iterations)
    rule = ChargeWhenLow(team, clock, tally)
    for body in bodies.values() if by_rule else ():
        body.after_task, body.is_gauged = rule.after_task, False

    def order() -> None:
        ledger = team.latest
        if tasks := demand(clock.now, sum(ledger.is_open(task.name) for task in ledger.spec.source.tasks)):
            team.ask(add=tuple(tasks))

    clock.every(BATCH, order)
    clock.every(CONFIG.lease, lambda: None)
    team.settle()
    clock.run(arguments.hours * HOUR, team.settle)
    return tally


def compare(name: str, arguments: argparse.Namespace) -> Rows:
    ours, rule = (
        [play(DEMANDS[name](seed), arguments, by_rule=by_rule) for seed in arguments.seeds] for by_rule in (False, True)
    )
    done, by_rule = (sum(tally.done for tally in tallies) for tallies in (ours, rule))
    stops = " against ".join(str(sum(tally.stops for tally in tallies)) for tallies in (ours, rule))
    yield f"{name}: orders done, against the rule", "+10%", f"{done / by_rule - 1:+.1%}: {done} against {by_rule}"
    yield f"{name}: charging stops", "", stops
    lowest = min(tally.lowest for tally in ours)
    yield f"{name}: the lowest battery of any robot", f"≥ {ROBOTS[0].reserve:g}, its reserve", f"{lowest:.2f}"
    yield f"{name}: the most robots at once on a plug", "1", str(max(tally.most_on_a_charger for tally in ours))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--demands", nargs="+", choices=DEMANDS, default=list(DEMANDS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], metavar="N", help="of the orders (default: 1)")
    parser.add_argument("--hours", type=float, default=24.0, help="(default: 24)")
    parser.add_argument("--iterations", type=int, default=4, help="of each search (default: 4)")
    arguments = parser.parse_args()
    print_table(row for name in arguments.demands for row in compare(name, arguments))


if __name__ == "__main__":
    main()
