"""Progress on a terminal, and Ctrl-C that ends a search without losing it."""

from __future__ import annotations

import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_REDRAW_PERIOD = 0.1  # seconds
_CLEAR_LINE = "\r\x1b[K"


class ProgressLine:
    """A context in which standard error, if it is a terminal, shows the clock and the best plan so far."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._limit = "" if time_limit is None else f" of {time_limit:g}"
        self._best = "searching"
        self._done = threading.Event()
        self._painter = threading.Thread(target=self._paint, daemon=True)

    def show(self, makespan: float, cost: float, unassigned: int) -> None:
        self._best = f"makespan {makespan:.3f}  cost {cost:.3f}" + (f"  {unassigned} unassigned" if unassigned else "")

    def __enter__(self) -> ProgressLine:
        if sys.stderr.isatty():
            self._painter.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._painter.ident is not None:
            self._painter.join()

    def _paint(self) -> None:
        started = time.monotonic()
        while not self._done.wait(_REDRAW_PERIOD):
            line = f"{time.monotonic() - started:.1f}{self._limit} s  {self._best}  (Ctrl-C keeps the best plan)"
            print(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)
        print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C or SIGTERM sets. A second one acts as usual."""
    stop = threading.Event()
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def on_signal(*_: object) -> None:
        restore()
        # The interrupted code may hold the event's lock, so another thread sets it.
        threading.Thread(target=stop.set).start()

    for number in usual:
        signal.signal(number, on_signal)
    try:
        yield stop
    finally:
        restore()
