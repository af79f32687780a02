"""Keeps asking one of Nav2's servers for its state."""

from __future__ import annotations

import time
from collections.abc import Callable

from lifecycle_msgs.srv import GetState
from rclpy.node import Node
from rclpy.task import Future

from cbm_pop_nav2.settings import Settings


class LifecycleWatch:
    """`on_state` gets the label of each answer, and the steady time."""

    def __init__(self, node: Node, settings: Settings, server: str, on_state: Callable[[str, float], None]) -> None:
        self._client = node.create_client(GetState, settings.in_nav2(f"{server}/get_state"))
        self._patience, self._on_state = settings.nav2_timeout / 2, on_state
        self._question: Future | None = None
        self._asked = 0.0

    def poll(self) -> None:
        if self._question is not None and not self._question.done():
            if time.monotonic() - self._asked < self._patience:
                return
            self._client.remove_pending_request(self._question)
        self._question, self._asked = self._client.call_async(GetState.Request()), time.monotonic()
        self._question.add_done_callback(self._on_answer)

    def _on_answer(self, answer: Future) -> None:
        if answer.result() is not None:
            self._on_state(answer.result().current_state.label, time.monotonic())
