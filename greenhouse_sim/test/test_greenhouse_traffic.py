"""The aisles and the workspace's approach take one UGV at a time, loaded or not."""

from dataclasses import replace

import pytest
from greenhouse_plans import NURSERY, PAPER, any_plan, scene_at, step_of, with_groups

from cbm_pop_planner import Step, solve
from greenhouse_sim import Table, build_mission, replay
from greenhouse_sim.layout import CLEARANCE, Box
from greenhouse_sim.scene import Stage

MISSION = build_mission(PAPER)


def with_starts(*positions):
    ugvs = [replace(ugv, position=position) for ugv, position in zip(PAPER.robots, positions)]
    return replace(PAPER, robots=[*ugvs, PAPER.robots[-1]])


def test_the_papers_greenhouse_has_two_narrow_aisles_and_an_approach():
    assert MISSION.resources == {"aisle 1": 1, "aisle 2": 1, "approach": 1}
    tasks = {task.name: task for task in MISSION.tasks}
    assert tasks["to_buffer(1,1,1)"].uses == ("aisle 1",)
    assert tasks["to_workspace(2,1,1)"].uses == ("aisle 2", "approach")
    assert tasks["to_workspace(2,1,1)"].parameters["lift_at"] == "2.350 4.100"


def test_in_a_wide_aisle_each_side_is_taken_by_itself():
    far = replace(PAPER, tables=[replace(PAPER.tables[0], position=(-5, 3.5)), PAPER.tables[1]])
    widths = [Box.round_all(boxes).size[0] for boxes in Stage(far).zones.values()]
    assert widths[:3] == pytest.approx([0.65, 0.65, 2.1])


@pytest.mark.parametrize("greenhouse", [PAPER, NURSERY], ids=["paper", "nursery"])
def test_no_picture_of_a_searched_plan_has_two_ugvs_in_a_zone(greenhouse):
    stage, plan = Stage(greenhouse), solve(build_mission(greenhouse), agents=1, iterations=20)
    assert replay(greenhouse, plan) == []
    seen = set()
    for time in range(int(plan.makespan)):
        bodies = [
            Box.around(ugv.position, 1.99 * CLEARANCE, 1.99 * CLEARANCE) for ugv in scene_at(stage, plan, time).ugvs
        ]
        for zone, boxes in stage.zones.items():
            seen.add((zone, sum(any(map(body.overlaps, boxes)) for body in bodies)))
    assert seen == {(zone, count) for zone in stage.zones for count in (0, 1)}


@pytest.mark.parametrize(("zone", "words"), [("aisle 1", "enters aisle 1"), ("approach", "the workspace's approach")])
def test_the_replay_finds_the_meetings_in_a_zone_that_the_mission_leaves_open(zone, words):
    tasks = [replace(task, uses=[name for name in task.uses if name != zone]) for task in MISSION.tasks]
    faults = [fault for seed in range(8) for fault in replay(PAPER, any_plan(replace(MISSION, tasks=tasks), seed))]
    assert faults
    assert all(words in fault for fault in faults)


def test_an_empty_ugv_may_not_drive_in_while_another_drives_out():
    day = with_groups(A=[(1, 0, 0), (1, 1, 0)])
    first, second = (step_of(any_plan(build_mission(day)), f"to_buffer(1,{row},1)") for row in (0, 1))

    def meetings(start):
        schedules = {
            "ugv1": [Step(first.task, 100 - (first.finish - first.start), 100)],
            "ugv2": [Step(second.task, start, start + second.finish - second.start)],
        }
        plan = replace(any_plan(build_mission(day)), schedules=schedules)
        return [fault.partition(", ")[2] for fault in replay(day, plan) if "enters" in fault]

    assert meetings(98) == ["'ugv2' enters aisle 1 while 'ugv1' is in it"]
    assert meetings(100) == []


def test_ugvs_that_begin_in_an_aisle_drive_out_before_anything_else():
    day = with_starts((-1.5, 3), (-1.5, 4), (3.5, 0))
    mission = build_mission(day)
    assert [task.name for task in mission.tasks if not task.after] == ["drive_out(ugv1)", "drive_out(ugv2)"]
    plan = solve(mission, agents=1, iterations=20)
    assert replay(day, plan) == []
    parked = replace(plan, schedules=plan.schedules | {"ugv2": []})
    assert any("enters aisle 1 while 'ugv2' is in it" in fault for fault in replay(day, parked))


def test_a_greenhouse_with_no_open_floor_between_its_furniture_is_still_planned():
    tables = [
        Table(position=(-1.9, 1.5), rows=9, columns=1, aisle="right"),
        Table(position=(1.9, 1.5), rows=9, columns=1, aisle="left"),
    ]
    day = replace(
        PAPER,
        tables=tables,
        groups=[replace(PAPER.groups[0], plants=[(1, 1, 0), (2, 3, 0)])],
        buffer=replace(PAPER.buffer, position=(0, 2.4), places=12),
        workspace=replace(PAPER.workspace, slots=2),
        robots=with_starts((-1, 2), (0, 0.1)).robots,
    )
    assert replay(day, any_plan(build_mission(day))) == []
