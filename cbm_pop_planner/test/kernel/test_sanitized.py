"""The kernel's other tests once more, on a build with AddressSanitizer. A wild index seldom shows without it."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
PLANNER = HERE.parents[1]

# The table claims more rows than its memory holds, which no check of shapes can see.
READ_PAST_A_TABLE = """
import numpy as np
from cbm_pop_planner import Mission, Robot, Task
from cbm_pop_planner.kernel.problem import CompiledProblem
from cbm_pop_planner.kernel.walk import Walk
from cbm_pop_planner.search.space import SearchSpace

arrays = SearchSpace(Mission(robots=[Robot("r", position=(0, 0))], tasks=[Task("t", position=(1, 0))])).arrays
arrays.tables = [np.lib.stride_tricks.as_strided(np.zeros(7), shape=(3, 3), strides=(24, 8))]
Walk(CompiledProblem(arrays), 2).load([[0]])
"""


@pytest.fixture(scope="module")
def sanitized_python():
    """A function that runs Python on that build. The build is kept, so only what changed is compiled again."""
    compiler = os.environ.get("CC", sysconfig.get_config_var("CC")).split()[0]
    runtime = subprocess.run([compiler, "-print-file-name=libasan.so"], capture_output=True, text=True).stdout.strip()
    if not Path(runtime).is_absolute():
        pytest.skip(f"{compiler} has no AddressSanitizer; install libasan")
    folder = PLANNER.parent / "build" / "sanitized"
    build = [sys.executable, "setup.py", "-q", "build", "--build-base", folder, "--build-lib", folder / "lib"]
    built = subprocess.run(
        build, cwd=PLANNER, env=os.environ | {"CBM_POP_SANITIZE": "1"}, capture_output=True, text=True
    )
    assert built.returncode == 0, built.stderr
    environment = os.environ | {
        "PYTHONPATH": str(folder / "lib"),
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0",  # Python frees little at exit
    }

    def run(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900)

    return run


def test_the_sanitizer_sees_a_read_past_an_array(sanitized_python):
    report = sanitized_python("-c", READ_PAST_A_TABLE).stderr
    assert "heap-buffer-overflow" in report
    assert "table_meters" in report


def test_no_test_of_the_kernel_touches_memory_that_is_not_its_own(sanitized_python):
    # The screening is plain Python.
    others = [path for path in HERE.glob("test_*.py") if path.name not in (Path(__file__).name, "test_screening.py")]
    # Without -s, pytest would swallow the report as the process ends.
    result = sanitized_python("-m", "pytest", "-xqs", "-p", "no:cacheprovider", *sorted(others))
    assert result.returncode == 0, result.stderr[:4000] + result.stdout[-4000:]
