"""Ctrl-C and SIGTERM as a request to stop, which a node answers between two callbacks."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_CALLBACK_GRACE = 2.0  # s for the running callback to return, before it gets a KeyboardInterrupt
_CLEAN_UP_GRACE = 15.0  # s after that, before the process ends as it is


class StopRequest:
    """A context manager for the main thread. Further signals change nothing: a terminal and `launch` each send one.

    rclpy's own handlers raise KeyboardInterrupt at any line, and shut ROS down under the node's other threads, so
    that it cannot even cancel its robot's goal.
    """

    def __init__(self) -> None:
        self.is_made = False
        self.has_interrupted = False
        self.wake: Callable[[], object] = lambda: None
        """Called on another thread when the request is made."""
        self._is_overdue = False
        self._cleaning_up, self._over = threading.Event(), threading.Event()

    def __enter__(self) -> StopRequest:
        # Python runs a handler only when the main thread next runs Python, but it writes to this pipe at once.
        self._reader, self._writer = os.pipe()
        os.set_blocking(self._writer, False)
        self._earlier_writer = signal.set_wakeup_fd(self._writer, warn_on_full_buffer=False)
        self._watcher = threading.Thread(target=self._watch, name="signals", daemon=True)
        self._watcher.start()
        for number in _SIGNALS:
            signal.signal(number, self._on_signal)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
        return self

    def begin_clean_up(self) -> None:
        """From here on, nothing is interrupted."""
        self._cleaning_up.set()

    def __exit__(self, *exception: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.set_wakeup_fd(self._earlier_writer)
        self._cleaning_up.set()
        self._over.set()
        os.close(self._writer)
        self._watcher.join()
        os.close(self._reader)

    def _on_signal(self, *_: object) -> None:
        if self._is_overdue and not self.has_interrupted and not self._cleaning_up.is_set():
            self.has_interrupted = True
            raise KeyboardInterrupt

    def _watch(self) -> None:
        while (received := os.read(self._reader, 1)) and received[0] not in _SIGNALS:
            pass
        if not received:
            return
        self.is_made = True
        with suppress(Exception):  # the node may be ending already
            self.wake()
        if not self._cleaning_up.wait(_CALLBACK_GRACE):
            self._is_overdue = True
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        if not self._over.wait(_CLEAN_UP_GRACE):
            print(f"{os.path.basename(sys.argv[0])}: could not stop in an orderly way", file=sys.stderr, flush=True)
            os._exit(1)
