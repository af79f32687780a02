"""Runs nodes as plain processes, for machines without `launch`."""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

from ament_index_python.packages import get_package_prefix

from cbm_pop_bringup.nodes import NodeSpec

_GRACE = 5.0  # s between asking the nodes to end and killing them
_PR_SET_PDEATHSIG = 1


def command(node: NodeSpec) -> list[str]:
    """The command line that starts a node."""
    program = Path(get_package_prefix(node.package), "lib", node.package, node.executable)
    return [str(program), *node.arguments, "--ros-args", "-r", f"__ns:={node.namespace}", *node.parameter_arguments()]


def keep_to_this_machine() -> None:
    """For a demo, before any node starts: no traffic leaves the machine, and robots that run on it hear nothing."""
    domains = [str(domain) for domain in range(1, 101) if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
    os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=domains[os.getpid() % len(domains)])
    for variable in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_SECURITY_ENABLE"):
        os.environ.pop(variable, None)


class Processes:
    """Running nodes, as a context manager. They end with it, and on Linux even if this process is killed.

    Start them from a thread that outlives them: Linux ties that signal to the starting thread.
    """

    def __init__(self, nodes: Iterable[NodeSpec] = (), *, output: IO[bytes] | int | None = None) -> None:
        self._output = output
        self.running: list[tuple[NodeSpec, subprocess.Popen[bytes]]] = []
        try:
            for node in nodes:
                self.start(node)
        except BaseException:
            self.stop()
            raise

    def __enter__(self) -> Processes:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def start(self, node: NodeSpec, *, prefix: Sequence[str] = ()) -> subprocess.Popen[bytes]:
        """Start one more node. `prefix` is a command that executes it, such as `nice`."""
        prctl = getattr(ctypes.CDLL(None), "prctl", None)
        process = subprocess.Popen(
            [*prefix, *command(node)],
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=self._output,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", **node.environment},
            start_new_session=True,  # Ctrl-C reaches only us, and we stop them once
            preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)),
        )
        self.running.append((node, process))
        return process

    def check(self) -> None:
        """Raise RuntimeError if a node has ended."""
        for node, process in self.running:
            if process.poll() is not None:
                raise RuntimeError(f"{node.executable} in {node.namespace} ended with status {process.returncode}")

    def kill(self, namespace: str) -> None:
        """End a robot's nodes as a power cut would."""
        for entry in [entry for entry in self.running if entry[0].namespace == namespace]:
            entry[1].kill()
            entry[1].wait()
            self.running.remove(entry)

    def stop(self) -> None:
        processes, self.running = [process for _, process in self.running], []
        deadline = time.monotonic() + _GRACE
        try:
            for process in processes:
                process.terminate()
            for process in processes:
                process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            pass
        finally:
            for process in processes:
                process.kill()
                process.wait()
