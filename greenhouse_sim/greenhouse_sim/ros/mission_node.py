"""`mission_node`: sends the greenhouse's days to the planners."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from cbm_pop_planner import InputError
from cbm_pop_planner.ros import PlannerClient, PlannerError, parameter, run_node
from greenhouse_sim.days import random_day
from greenhouse_sim.mission import build_mission
from greenhouse_sim.physics import replay
from greenhouse_sim.ros.parameters import greenhouse_of

_PATIENCE = 5.0  # s to wait for the planners before saying so


class MissionNode(Node):
    """Its callbacks wait for the plan. That cannot deadlock, since the client has an executor of its own."""

    def __init__(self) -> None:
        super().__init__("greenhouse_mission")
        self._greenhouse = greenhouse_of(self)
        self._day = parameter(self, "day", 0, "The first day: 0 for the file's own, or the seed of a random one")
        self._options: dict[str, Any] = {
            "time_limit": parameter(self, "time_limit", 1.0, "Seconds to search. 0: until it stops improving") or None,
            "execute": parameter(self, "execute", False, "Have the executors carry each plan out"),
            "max_retries": parameter(self, "max_retries", 3, "How often a failed task is tried again"),
        }
        coalition = parameter(self, "coalition", "/cbm_pop", "The prefix of the team's topics")
        self._client = PlannerClient(coalition=coalition, timeout=_PATIENCE)
        self.create_service(Trigger, "~/send_mission", self._on_send_mission)
        self.create_service(Trigger, "~/new_day", self._on_new_day)
        self._starter = self.create_timer(0.5, self._start)  # until the first mission is answered

    def destroy_node(self) -> None:
        self._client.close()
        super().destroy_node()

    def _start(self) -> None:
        try:
            self._client.wait_for_robots([robot.name for robot in self._greenhouse.robots], timeout=_PATIENCE)
        except TimeoutError as error:
            self.get_logger().info(f"the planners are not all up yet: {error}", throttle_duration_sec=30)
            return
        self._on_send_mission(None, Trigger.Response())

    def _on_new_day(self, request: Any, response: Any) -> Any:
        self._day += 1
        return self._on_send_mission(request, response)

    def _on_send_mission(self, request: Any, response: Any) -> Any:
        try:
            response.success, response.message = self._plan_the_day()
        except InputError as error:
            self._starter.cancel()
            response.message = f"no plan: {error}"
        except (PlannerError, TimeoutError) as error:
            response.message = f"no plan: {error}"
        if response.success:
            self.get_logger().info(response.message)
        else:
            self.get_logger().error(response.message)
        return response

    def _plan_the_day(self) -> tuple[bool, str]:
        day = random_day(self._greenhouse, seed=self._day) if self._day else self._greenhouse
        mission = build_mission(day)
        plan = self._client.plan(mission, **self._options).plan
        self._starter.cancel()
        faults = replay(day, plan)
        verdict = f"the replay fails: {faults[0]}" if faults else "the replay passes"
        return not faults, f"{day.name}: {len(mission.tasks)} tasks, makespan {plan.makespan:.1f} s; {verdict}"


def main() -> int:
    return run_node(MissionNode)
