import json
import os
import pty
import select
import signal
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from cbm_pop_planner import SearchSettings, check_plan, generate_mission, read_mission, read_plan, write_mission
from cbm_pop_planner.cli import solve as solve_command
from cbm_pop_planner.cli.main import main

QUICK = ("--agents", "1", "--iterations", "20")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with the examples, and returns its status, standard output and standard error."""

    def run(*words):
        try:
            status = main(words)
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    assert run("examples", ".")[0] == 0
    return run


@pytest.mark.parametrize("method", ["cbm-pop", "auction", "milp"])
def test_each_method_saves_a_plan_that_check_accepts(run, method):
    status, output, _ = run("solve", "inspection.yaml", *QUICK, "--method", method, "--output", "plan.json")
    assert status == 0
    assert output.endswith("inspection: 2 tasks on 2 robots, makespan 89.584 s, cost 74.905\n")
    assert run("check", "inspection.yaml", "plan.json")[0] == 0
    assert read_plan("plan.json").bound == (pytest.approx(81.917, abs=1e-3) if method == "milp" else None)


@pytest.mark.parametrize("mission", [("warehouse.yaml",), ("clinic.yaml",), ("rounds.csv", "--fleet", "fleet.yaml")])
def test_the_examples_get_complete_plans_and_the_same_output_twice(run, mission):
    first, second = (run("solve", *mission, *QUICK, "--seed", "3")[:2] for _ in range(2))
    assert first == second
    assert first[0] == 0


@pytest.mark.parametrize("name", ["together", "one_of", "gaps", "resources"])
def test_the_examples_of_teamwork_get_complete_plans_that_pass_the_check(run, name):
    assert run("solve", f"{name}.yaml", *QUICK, "--output", "plan.json")[0] == 0
    assert run("check", f"{name}.yaml", "plan.json")[0] == 0


@pytest.mark.parametrize(
    ("name", "status", "shown"),
    [
        ("charging", 0, "(charge at wall)"),
        ("deliveries", 0, "6 tasks on 1 robot"),
        ("priorities", 3, "unassigned: dust (lower_priority)"),
        ("due", 0, "70.000  30.000 s late"),
    ],
)
def test_the_examples_of_charging_loads_and_urgency_pass_the_check(run, name, status, shown):
    solved = run("solve", f"{name}.yaml", *QUICK, "--output", "plan.json")
    assert (solved[0], shown in solved[1]) == (status, True)
    assert run("check", f"{name}.yaml", "plan.json")[:2] == (status, f"ok: {solved[1].splitlines()[-1]}\n")


def test_the_objective_and_the_settings_reach_the_search(run, monkeypatch):
    calls, real_solve = [], solve_command.solve
    monkeypatch.setattr(solve_command, "solve", lambda m, **keys: calls.append((m, keys)) or real_solve(m, **keys))
    settings = ("--set", "operators: paper", "--set", "eta=1,2", "--set", "learning=no", "--set", "pop-size=3")
    assert run("solve", "warehouse.yaml", *QUICK, "--objective", "0.8", *settings)[0] == 0
    ((mission, keys),) = calls
    assert mission.objective == 0.8
    assert keys["settings"] == SearchSettings(operators="paper", eta=(1, 2), learning=False, pop_size=3)
    assert set(solve_command.SETTINGS) == {field.name for field in fields(SearchSettings)}


def test_unassigned_tasks_give_status_3_and_names_cannot_steer_the_terminal(run):
    Path("m.yaml").write_text('robots: {name: r}\ntasks: [{name: "a\\e[2J"}, {name: "b\\e[2J", requires: weld}]')
    status, output, _ = run("solve", "m.yaml", *QUICK, "-o", "plan.json")
    assert status == 3
    assert r"unassigned: b\x1b[2J (no_capable_robot)" in output
    assert "\x1b" not in output
    assert run("check", "m.yaml", "plan.json")[0] == 3


def test_check_names_the_faults(run):
    run("solve", "inspection.yaml", *QUICK, "-o", "plan.json")
    Path("plan.json").write_text(json.dumps(json.loads(Path("plan.json").read_text()) | {"cost": 1}))
    assert run("check", "inspection.yaml", "plan.json")[:2] == (
        1,
        "the stated cost is 1.000, but the schedules give 74.905\nnot valid: 1 fault\n",
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.yaml"], "missing.yaml: cannot be read"),
        (["rounds.csv"], "give --fleet FILE"),
        (["warehouse.yaml", "-o", "nowhere/plan.json"], "nowhere/plan.json: cannot be written: its folder does not"),
        (["warehouse.yaml", "-o", "."], "it is a folder"),
        (["warehouse.yaml", "-o", "warehouse.yaml"], "is also an input"),
        (["warehouse.yaml", "--time-limit", "nan"], "must be a number of seconds above zero"),
        (["warehouse.yaml", "--objective", "makespam"], "did you mean 'makespan'?"),
        (["warehouse.yaml", "--set", "roh=1"], "did you mean 'rho'?"),
        (["warehouse.yaml", "--set", "rho=2"], "--set.rho: must be from 0 to 1"),
    ],
)
def test_bad_input_gives_status_2_before_any_search(run, monkeypatch, words, message):
    monkeypatch.delattr(solve_command, "solve")
    status, output, errors = run("solve", *words)
    assert (status, output) == (2, "")
    assert message in errors


def test_the_plan_is_printed_even_if_saving_it_fails(run):
    status, output, errors = run("solve", "inspection.yaml", *QUICK, "-o", "/dev/full")
    assert status == 1
    assert "makespan 89.584" in output
    assert "/dev/full: No space left" in errors


def test_generate_prints_or_saves_the_same_mission(run):
    words = ("generate", "--robots", "2", "--tasks", "9", "--seed", "4", "--family", "tight")
    Path("printed.yaml").write_text(run(*words)[1])
    run(*words, "-o", "saved.json")
    expected = generate_mission(robots=2, tasks=9, seed=4, family="tight")
    assert read_mission("printed.yaml") == read_mission("saved.json") == expected


def test_a_picture_never_replaces_the_image_of_a_map(run):
    image = Path("clinic_map.png").read_bytes()
    assert run("solve", "clinic.yaml", *QUICK, "--output", "clinic_map.json")[0] == 0
    status, _, error = run("plot", "clinic.yaml", "clinic_map.json")
    assert (status, Path("clinic_map.png").read_bytes()) == (2, image)
    assert "is also an input" in error


def test_examples_never_overwrite_an_edited_one(run):
    Path("fleet.yaml").write_text("mine")
    assert run("examples", ".")[0] == 2
    assert Path("fleet.yaml").read_text() == "mine"


def test_schema_prints_the_schema(run):
    assert "tasks" in json.loads(run("schema")[1])["properties"]


def test_a_node_program_without_ros_says_what_it_needs():
    program = "import sys; sys.modules['rclpy'] = None; import _cbm_pop_main; sys.exit(_cbm_pop_main.viewer())"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "needs ROS 2" in done.stderr


def test_solve_imports_no_ros_matplotlib_or_scipy(run):
    program = (
        "import sys; from cbm_pop_planner.cli.main import main;"
        "main(['solve', 'inspection.yaml', '--iterations', '1']);"
        "sys.exit(' '.join({'rclpy', 'matplotlib', 'scipy'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120)


@pytest.mark.parametrize(("method", "sign_of_life"), [("cbm-pop", b"makespan"), ("milp", b"searching")])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(tmp_path, method, sign_of_life):
    mission = generate_mission(robots=4, tasks=60)
    write_mission(mission, tmp_path / "m.yaml")
    screen, terminal = pty.openpty()
    words = ["solve", "m.yaml", "--time-limit", "3600", "--agents", "1", "--method", method, "-o", "plan.json"]
    process = subprocess.Popen([sys.executable, "-m", "cbm_pop_planner", *words], cwd=tmp_path, stderr=terminal)
    try:
        seen = b""
        while sign_of_life not in seen:
            assert select.select([screen], [], [], 120)[0], seen
            seen += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)
    assert check_plan(mission, read_plan(tmp_path / "plan.json")) == []
