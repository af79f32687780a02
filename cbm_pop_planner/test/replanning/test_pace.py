import pytest

from cbm_pop_planner import Robot
from cbm_pop_planner.model.effort import RobotTravel
from cbm_pop_planner.replanning.pace import AS_STATED, Leg, Pace, learn

STATED = (2, 5, 9, 14, 3, 20, 7, 11)


def legs(real):
    return tuple(Leg(stated, real(stated)) for stated in STATED)


@pytest.mark.parametrize(("stretch", "extra"), [(1.0, 3.0), (1.5, 0.0), (1.2, 2.5), (0.7, 0.0)])
def test_it_finds_the_time_for_each_leg_and_the_real_speed(stretch, extra):
    assert learn(legs(lambda stated: stretch * stated + extra)) == pytest.approx((stretch, extra), abs=0.1)


def test_a_punctual_robot_and_one_with_a_single_leg_are_taken_as_stated():
    assert learn(legs(lambda stated: stated + 0.05)) == learn((Leg(5, 50),)) == AS_STATED


def test_one_blocked_leg_changes_little_and_a_robot_that_takes_no_time_keeps_a_finite_speed():
    blocked = learn(legs(lambda stated: stated + (600 if stated == 9 else 2)))
    assert blocked.leg_time(10) == pytest.approx(12, abs=1)
    assert learn(legs(lambda _: 0.0)) == Pace(0.25, 0.0)


def test_a_robot_at_its_pace_drives_and_sets_up_in_the_learned_time():
    pace = Pace(1.5, 2.0)
    robot = pace.applied_to(
        Robot("r", position=(0, 0), speed=2, time_per_leg=1, setup_time=[[4, 0], [None, 1], [0, 0]])
    )
    assert RobotTravel(robot).drive((0, 0), (10, 0)).time == pytest.approx(pace.leg_time(6)) == 11
    assert robot.setup_time[:2].tolist() == [[8, 0], [float("inf"), 3.5]]
