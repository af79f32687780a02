"""The benchmark's own machinery, on tiny inputs. The peers are not installed for tests, and no timing is asserted."""

import json
import os
import subprocess
import sys
from pathlib import Path

from cbm_pop_planner import generate_mission, write_mission

COMPARE = Path(__file__).parents[1] / "compare.py"


def test_it_reports_resumes_and_redoes_one_solver(tmp_path):
    for folder in ("cordeau", "fjsp", "missions"):
        (tmp_path / folder).mkdir()
        (tmp_path / f"{folder}.csv").write_text("instance,best_known\n")
    write_mission(generate_mission(robots=2, tasks=5), tmp_path / "missions" / "open-8x64.json")
    (tmp_path / "missions.csv").write_text("instance,best_known\nopen-8x64,100\n")

    environment = os.environ | {"PYTHONSAFEPATH": ""}  # so that the script finds the package beside it

    def compare(*words):
        options = ["--results", tmp_path, "--seeds", "1", "--time-limit", "0.05", "--solvers", "cbm-pop", "auction"]
        subprocess.run([sys.executable, COMPARE, tmp_path, *options, *words], check=True, timeout=300, env=environment)
        return {path.name.split("_")[1]: path.read_text() for path in tmp_path.glob("runs/*seed0_1on1.json")}

    first = compare("--suites", "missions", "agents")
    assert set(first) == {"cbm-pop", "auction"}
    gaps = " | ".join(f"{json.loads(first[solver])['value'] - 100:.2f}%" for solver in ("cbm-pop", "auction"))
    assert f"| open-8x64 | 100 | {gaps} |" in (tmp_path / "report.md").read_text()
    assert (tmp_path / "missions.png").exists()
    again = compare("--suites", "missions", "--redo", "cbm-pop")
    assert again["auction"] == first["auction"]
    assert again["cbm-pop"] != first["cbm-pop"]
