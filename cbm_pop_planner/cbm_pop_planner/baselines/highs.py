"""Mixed-integer programs on HiGHS, through SciPy.

HiGHS cannot be interrupted and can overrun its time limit, so a solver that may have to stop runs it in a process of
its own.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cbm_pop_planner.baselines.efforts import Floats, Indices

_POLL_PERIOD = 0.01  # seconds
_SHARE_OF_TIME = 0.85  # that HiGHS is told it has, so that its answer usually arrives before the deadline
_RELATIVE_GAP = 1e-7


class Program(NamedTuple):
    """Minimise costs·x, with lower ≤ x ≤ upper and row_lower ≤ Ax ≤ row_upper. A is given by its entries."""

    costs: Floats
    lower: Floats
    upper: Floats
    integral: Floats
    rows: Indices
    columns: Indices
    entries: Floats
    row_lower: Floats
    row_upper: Floats


class Answer(NamedTuple):
    values: Floats | None = None
    bound: float = 0.0
    finished: bool = False


class Highs:
    """A context in which programs with costs that are not negative are solved, until a deadline or a stop."""

    def __init__(self, deadline: float | None, stop: threading.Event | None) -> None:
        self._deadline, self._stop = deadline, stop
        self._worker: subprocess.Popen[bytes] | None = None
        self._messenger = ThreadPoolExecutor(1)

    def __enter__(self) -> Highs:
        if self._deadline is not None or self._stop is not None:
            self._worker = subprocess.Popen(
                [sys.executable, "-c", f"from {__name__} import _serve; _serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"},
                start_new_session=True,  # out of the reach of Ctrl-C, which is for the caller to handle
            )
        return self

    def __exit__(self, *_: object) -> None:
        if self._worker:
            self._worker.kill()
            self._messenger.shutdown()
            with suppress(BrokenPipeError):
                self._worker.__exit__(None, None, None)

    @property
    def out_of_time(self) -> bool:
        return bool(self._stop and self._stop.is_set()) or time.monotonic() >= (self._deadline or np.inf)

    def solve(self, program: Program) -> Answer:
        if self._worker is None:
            return _solve(program, None)
        if not self.out_of_time:
            reply = self._messenger.submit(self._ask, self._worker, program)
            while not self.out_of_time:
                if wait([reply], _POLL_PERIOD).done:
                    return reply.result()
        return Answer()

    def _ask(self, worker: Any, program: Program) -> Answer:
        try:
            pickle.dump((tuple(program), self._deadline), worker.stdin)
            worker.stdin.flush()
            return Answer(*pickle.load(worker.stdout))
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise ChildProcessError("the MILP solver's process ended without an answer") from None


def _solve(program: Program, deadline: float | None) -> Answer:
    from scipy import optimize, sparse  # slow to import, and not needed where the worker solves

    shape = len(program.row_lower), len(program.costs)
    matrix = sparse.csc_matrix((program.entries, (program.rows, program.columns)), shape)
    options = {"mip_rel_gap": _RELATIVE_GAP}
    if deadline is not None:
        options["time_limit"] = max(1e-3, _SHARE_OF_TIME * (deadline - time.monotonic()))
    result = optimize.milp(
        program.costs,
        integrality=program.integral,
        bounds=optimize.Bounds(program.lower, program.upper),
        constraints=optimize.LinearConstraint(matrix, program.row_lower, program.row_upper),
        options=options,
    )
    return Answer(result.x, max(0.0, result.mip_dual_bound or 0.0), result.success)


def _serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # HiGHS prints there unasked
    with suppress(EOFError, BrokenPipeError):
        while True:
            program, deadline = pickle.load(sys.stdin.buffer)
            pickle.dump(tuple(_solve(Program(*program), deadline)), answers)
            answers.flush()
