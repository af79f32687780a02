"""Sending a version again, to the peers that missed it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.ledger import Ledger, Version

_VERSIONS_KEPT = 32
_TRANSFER_TIME = 2e-4  # s for each task, allowed for a mission or a plan to arrive before it is sent again
_LONGEST_PAUSE = 8  # times the first, between two sendings of something large
_RELAY_PATIENCE = 3  # leases for which a node leaves the sending to the one whose turn it is


@dataclass
class _Lag:
    since: float
    sent: float
    pause: int = 1


class CatchUp:
    """Keeps the versions that peers still hold, so that it can send them just the difference."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._kept: dict[Version, Ledger] = {}
        self._lags: dict[Version, _Lag] = {}

    def keep(self, ledger: Ledger) -> None:
        self._kept[ledger.version] = ledger
        if len(self._kept) > _VERSIONS_KEPT:
            del self._kept[next(iter(self._kept))]

    def forget_lags(self) -> None:
        self._lags = {}

    def is_hopeless(self, version: Version, now: float) -> bool:
        """Whether nothing that was sent has reached the peers at this version, as when large messages get lost."""
        return version in self._lags and now - self._lags[version].since > self._config.stall_time

    def due(self, latest: Ledger, held: Mapping[int, Version], has_turn: bool, now: float) -> list[Ledger | None]:
        """The versions from which to send the difference to `latest`. None stands for sending it whole."""
        behind = sorted({version for version in held.values() if version < latest.version})
        # A lag is timed from when peers stuck at that version, so that a stream of new versions does not hide it.
        self._lags = {version: self._lags.get(version) or _Lag(now, now) for version in behind}
        self._kept = {version: kept for version, kept in self._kept.items() if behind and version >= behind[0]}
        bases: list[Ledger | None] = []
        for version, lag in self._lags.items():
            base = self._kept.get(version)
            may_send = has_turn or now - lag.since >= _RELAY_PATIENCE * self._config.lease
            if may_send and now - lag.sent >= self._wait(base, latest, lag):
                lag.sent, lag.pause = now, min(2 * lag.pause, _LONGEST_PAUSE)
                bases.append(base)
        return [None] if None in bases else bases

    def _wait(self, base: Ledger | None, latest: Ledger, lag: _Lag) -> float:
        transfer = _TRANSFER_TIME * len(latest.spec.source.tasks)
        if base is None:
            return self._config.lease + transfer * lag.pause + self._config.period * (lag.pause - 1)
        is_large = base.spec is not latest.spec or base.decision is not latest.decision
        return self._config.period + (transfer * lag.pause if is_large else 0.0)
