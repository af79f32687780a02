from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import pytest

from cbm_pop_planner import Charger, InputError, Mission, Plan, Robot, Task, plot_plan, write_mission, write_plan
from cbm_pop_planner.cli.main import main
from cbm_pop_planner.model.evaluation import evaluate
from cbm_pop_planner.model.plan import Charge
from cbm_pop_planner.model.reasons import plan_from_routes
from cbm_pop_planner.plotting.visits import tours_of

NAMES = ["$a$ & $\\b", "<b>'x\"", "_rover"]
MISSION = Mission(
    name="cost in $ and $",
    robots=[Robot(NAMES[2], position=(0, 0), end_position=(0, 0)), Robot("arm")],
    tasks=[Task(NAMES[0], position=(3, 4), duration=20), Task(NAMES[1], position=(3, 4), duration=9, after=NAMES[:1])],
)


def plan_of(mission, routes):
    timed = evaluate(mission, routes)
    return Plan(mission=mission.name, makespan=timed.makespan, cost=timed.cost, schedules=timed.schedules)


PLAN = plan_of(MISSION, ((1,), (0,)))


def texts_in(tmp_path, mission, plan, view):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot_plan(mission, plan, tmp_path / "plan.svg", view=view)
    return [element.text for element in ElementTree.parse(tmp_path / "plan.svg").findall(".//{*}text")]


def test_a_tour_has_its_travel_waiting_and_way_home():
    rover, arm = tours_of(MISSION, PLAN)
    assert (rover.visits[0][1:], rover.end) == ((0, 5, 20, 29), 34)
    assert rover.waypoints()[-3:] == [(20, (3, 4)), (29, (3, 4)), (34, (0, 0))]
    assert arm.waypoints() == []


def test_names_are_drawn_as_typed(tmp_path):
    texts = texts_in(tmp_path, MISSION, PLAN, "all")
    assert {*NAMES, "precedence", "cost in $ and $: makespan 34.0 s, cost 10.0"} <= set(texts)
    assert texts.count("_rover") == 2  # in the chart, and in the routes' legend


def test_groups_options_gaps_and_resources_are_drawn(tmp_path):
    keys = [{"together": "$beam$"}, {"together": "$beam$", "uses": "lift"}, {"one_of": "bin", "after": {"$beam$": 5}}]
    tasks = [Task(f"t{k}", position=(k, 1), duration=9, **own) for k, own in enumerate([*keys, keys[-1]])]
    mission = Mission(robots=[Robot(name, position=(0, 0)) for name in "ab"], tasks=tasks, resources={"lift": 2})
    texts = {text.strip() for text in texts_in(tmp_path, mission, plan_of(mission, ((0, 2), (1,), (1,))), "all")}
    assert {"$beam$", "start together", "bin", "option not chosen", "with a gap", "lift (2 slots)"} <= texts
    assert "unassigned" not in texts


def test_a_large_chart_leaves_out_names_and_says_which_arrows_it_keeps(tmp_path):
    tasks = [Task(f"t{i}", position=(i % 30, i // 30), duration=1, after=[f"t{i - 1}"][:i]) for i in range(400)]
    mission = Mission(robots=[Robot(name, position=(0, 0)) for name in "abc"], tasks=tasks)
    texts = texts_in(tmp_path, mission, plan_of(mission, tuple(tuple(range(r, 400, 3)) for r in range(3))), "all")
    assert "precedence (the 80 tightest of 399)" in texts
    assert "t0" not in texts


def test_an_empty_plan_without_positions_is_still_a_picture(tmp_path):
    mission = Mission(robots=[Robot("arm")])
    assert "no robot in this mission travels" in texts_in(tmp_path, mission, plan_of(mission, ((),)), "all")


def test_another_missions_plan_is_refused(tmp_path):
    with pytest.raises(InputError, match="the mission has no task named"):
        plot_plan(replace(MISSION, tasks=MISSION.tasks[:1]), PLAN, tmp_path / "plan.png")


def test_the_command_names_the_picture_after_the_plan(tmp_path, capsys):
    files = [str(tmp_path / "mission.yaml"), str(tmp_path / "day.json")]
    write_mission(MISSION, files[0])
    write_plan(PLAN, files[1])
    assert main(["plot", *files, "--view", "front"]) == 0
    assert (tmp_path / "day-front.png").read_bytes().startswith(b"\x89PNG")
    assert main(["plot", *files, "-o", str(tmp_path / "day.bmp")]) == 2
    assert "day.bmp: a picture's name must end in .png, .svg or .pdf" in capsys.readouterr().err


def test_charging_levels_deliveries_and_lateness_are_drawn(tmp_path):
    mission = Mission(
        chargers=[Charger("$wall$", position=(4, 0), rate=0.5)],
        robots=[Robot("r", position=(0, 0), capacity=10, battery=6, reserve=1, energy_per_meter=1, payload=4)],
        tasks=[Task("get", position=(0, 0), duration=1, load=3), Task("put", position=(7, 0), delivers="get", due=15)],
    )
    plan = plan_from_routes(mission, ((0, 2, 1), (2,)), charges=(Charge(0, 6),))
    (tour,) = tours_of(mission, plan)
    assert {(5, 2), (17, 8), (20, 5)} <= set(tour.battery)
    assert {(1, 3), (20, 0)} <= set(tour.load)
    assert (17, (4, 0)) in tour.waypoints()
    expected = {
        "$wall$ (1 plug)",
        "charging",
        "battery",
        "0 to 10",
        "load",
        "0 to 4",
        "5.0 s late",
        "pickup",
        "charger",
    }
    assert expected <= set(texts_in(tmp_path, mission, plan, "all"))
