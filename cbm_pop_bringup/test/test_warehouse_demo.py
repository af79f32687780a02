"""The warehouse demo, as `make warehouse` runs it."""

import csv
import subprocess

from PIL import Image
from running_team import PATIENCE

from cbm_pop_bringup.nodes import NodeSpec
from cbm_pop_bringup.processes import command
from cbm_pop_bringup.warehouse_orders import random_orders, site_file
from cbm_pop_planner import Mission, read_fleet


def test_robots_can_stand_at_every_place_and_reach_it():
    site = Mission(robots=read_fleet(site_file()))
    floor, bay = site.maps["floor"], site.places["bay_1"]
    places = [*site.places.values(), *(charger.position for charger in site.chargers)]
    assert sum(charger.slots for charger in site.chargers) < len(site.robots)
    assert all(floor.goal(place) == place and floor.distance(bay, place) < 30 for place in places)
    named = {name for order in random_orders(200, 1) for name in (task.place for task in order.tasks)}
    assert named == {name for name in site.places if not name.startswith("bay")}


def test_a_short_shift_is_done_in_order_and_drawn(tmp_path):
    words = ("--orders=16", "--speedup=100", f"--output={tmp_path}")  # more than the batteries hold
    demo = command(NodeSpec("cbm_pop_bringup", "warehouse_demo", arguments=words))
    result = subprocess.run(demo, capture_output=True, text=True, timeout=2 * PATIENCE)
    assert result.returncode == 0, result.stderr
    assert "37 of 37 tasks done" in result.stdout
    with (tmp_path / "history.csv").open(encoding="utf-8-sig") as table:
        rows = {row["task"]: row for row in csv.DictReader(table)}
    assert float(rows["pick_16"]["start"]) >= random_orders(16, 1)[-1].arrives > 0
    assert rows["count_6"]["robot"] == "checker"
    assert float(rows["count_6"]["start"]) >= float(rows["pick_6"]["finish"])
    assert all(rows[f"drop_{k}"]["robot"] == rows[f"pick_{k}"]["robot"] for k in range(1, 17))
    table = [line.split() for line in result.stdout.splitlines() if line.startswith(("picker", "checker"))]
    assert sum(int(charges) for _, _, charges, _ in table) > 0
    assert all(0 < float(lowest) < 80 for *_, lowest in table)
    assert all(Image.open(tmp_path / name).width > 500 for name in ("gantt.png", "routes.png", "day.png"))
    assert "Traceback" not in (tmp_path / "nodes.log").read_text()
