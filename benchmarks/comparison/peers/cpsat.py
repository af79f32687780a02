"""CP-SAT on flexible job shops, from the auction's plan: optional intervals, and machine loads as a redundant bound."""

from __future__ import annotations

from typing import Any

from ortools.sat.python import cp_model

from comparison.peers import Job, Routes, Trace


class _Recorder(cp_model.CpSolverSolutionCallback):
    def __init__(self, trace: Trace, scale: int) -> None:
        super().__init__()
        self._trace, self._scale = trace, scale

    def on_solution_callback(self) -> None:
        self._trace.record(self.objective_value / self._scale)


def search(model: Any, job: Job, trace: Trace, scale: int = 1) -> Any:
    """The solver, if it has found a plan."""
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = job["time_limit"]
    solver.parameters.random_seed = job["seed"]
    # On one core, its neighbourhood searches taking turns beat its default search with 1, 2, 3 or 8 workers.
    solver.parameters.num_workers = 1
    solver.parameters.use_lns_only = solver.parameters.interleave_search = True
    trace.start()
    return solver if solver.solve(model, _Recorder(trace, scale)) in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def solve(job: Job, trace: Trace) -> Routes:
    model = cp_model.CpModel()
    starts, choices = _add_shop(model, job["mission"], job["start"])
    trace.points.append((0.0, job["start"]["makespan"]))
    if not (solver := search(model, job, trace)):
        return list(job["start"]["routes"])
    return [
        sorted(
            (task for task, chosen in options.items() if solver.value(chosen)), key=lambda t: solver.value(starts[t])
        )
        for options in choices
    ]


def _add_shop(model: Any, mission: dict[str, Any], first: dict[str, Any]) -> tuple[list[Any], list[dict[int, Any]]]:
    """Returns each task's start, and for each machine whether it does each task."""
    tasks = mission["tasks"]
    horizon = round(first["makespan"])
    makespan = model.new_int_var(0, horizon, "")
    starts = [model.new_int_var(0, horizon, "") for _ in tasks]
    ends = {task["name"]: model.new_int_var(0, horizon, "") for task in tasks}
    choices: dict[str, dict[int, Any]] = {robot["name"]: {} for robot in mission["robots"]}
    for index, task in enumerate(tasks):
        chosen = {machine: model.new_bool_var("") for machine in task["duration"]}
        model.add_exactly_one(chosen.values())
        model.add(ends[task["name"]] == starts[index] + sum(chosen[m] * time for m, time in task["duration"].items()))
        for other in task.get("after", ()):
            model.add(starts[index] >= ends[other])
        for machine, literal in chosen.items():
            choices[machine][index] = literal
    for machine, options in choices.items():
        spans = [(starts[index], tasks[index]["duration"][machine], literal) for index, literal in options.items()]
        model.add_no_overlap(model.new_optional_fixed_size_interval_var(*span, "") for span in spans)
        model.add(sum(time * literal for _, time, literal in spans) <= makespan)
    model.add_max_equality(makespan, ends.values())
    model.minimize(makespan)
    model.add_hint(makespan, horizon)
    for route, (machine, options) in zip(first["routes"], choices.items()):
        for index, literal in options.items():
            model.add_hint(literal, index in route)
        for index in route:
            name = tasks[index]["name"]
            model.add_hint(starts[index], start := round(first["times"][name]))
            model.add_hint(ends[name], start + tasks[index]["duration"][machine])
    return starts, list(choices.values())
