"""The benchmark's own machinery, on tiny inputs. The peers are not installed for tests, and no timing is asserted."""

import json
import os
import subprocess
import sys
from pathlib import Path

from cbm_pop_planner import generate_mission, write_mission

COMPARE = Path(__file__).parents[1] / "compare.py"


def test_it_reports_resumes_and_redoes_one_solver(tmp_path):
    (data := tmp_path / "data" / "missions").mkdir(parents=True)
    write_mission(generate_mission(robots=2, tasks=5), data / "open-8x64.json")
    best_known = tmp_path / "best.csv"
    best_known.write_text("set,instance,robots,best_known,published,tuned_on\nmissions,open-8x64,,9000,9000,no\n")

    environment = os.environ | {"PYTHONSAFEPATH": ""}  # so that the script finds the package beside it

    def compare(*words):
        options = ["--results", tmp_path, "--seeds", "1", "--time-limit", "0.05", "--solvers", "cbm-pop", "auction"]
        command = [sys.executable, COMPARE, data.parent, "--best-known", best_known, *options, *words]
        subprocess.run(command, check=True, timeout=300, env=environment)
        return {path.name.split("_")[1]: path.read_text() for path in tmp_path.glob("runs/*seed0.json")}

    first = compare("--suites", "missions")
    assert set(first) == {"cbm-pop", "auction"}
    values = [json.loads(first[solver])["value"] for solver in ("cbm-pop", "auction")]
    gaps = " | ".join(f"{100 * (value / min(values) - 1):.2f}%" for value in values)
    assert f"| open-8x64 | {min(values):g} | {gaps} |" in (tmp_path / "report.md").read_text()
    *_, record, published, _ = best_known.read_text().strip().split(",")
    assert (float(record), published) == (round(min(values), 4), "9000")
    assert (tmp_path / "missions.png").exists()
    again = compare("--suites", "missions", "--redo", "cbm-pop")
    assert again["auction"] == first["auction"]
    assert again["cbm-pop"] != first["cbm-pop"]
