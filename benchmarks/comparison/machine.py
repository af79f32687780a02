"""The machine, the version of the code, and the peers' environment."""

from __future__ import annotations

import os
import platform
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

BENCHMARKS = Path(__file__).resolve().parents[1]
REQUIREMENTS = BENCHMARKS / "requirements.txt"


def describe() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    peers = ", ".join(re.findall(r"(?m)^(?:ortools|pyvrp)==\S+", REQUIREMENTS.read_text())).replace("==", " ")
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}; {peers}."


@cache
def commit() -> str:
    command = ["git", "-C", str(BENCHMARKS), "describe", "--always", "--dirty"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def plain_environment() -> dict[str, str]:
    """Without the workspace, whose libraries would hide the peers' own."""
    return {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "LD_LIBRARY_PATH")}


def install_peers() -> Path:
    """Returns the Python that has them."""
    folder = BENCHMARKS.parent / "build" / "peers"
    python, installed = folder / "bin" / "python", folder / "requirements.txt"
    if not installed.exists() or installed.read_text() != REQUIREMENTS.read_text():
        print(f"Installing the peers in {folder}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "-r", REQUIREMENTS], check=True, env=plain_environment())
        (folder / "COLCON_IGNORE").touch()
        installed.write_text(REQUIREMENTS.read_text())
    return python
