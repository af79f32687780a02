"""The places and maps in the nodes' fleet files. A grid is large, so heartbeats name a site only by its digest."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator

from cbm_pop_planner.coalition.config import Config
from cbm_pop_planner.coalition.messages import Heartbeat, SiteCopy
from cbm_pop_planner.model.site import Site

_LONGEST_PAUSE = 8  # leases between two sendings


class Sites(dict[str, Site]):
    """By digest; the empty site has none. Nodes with the same fleet file and the same map send each other nothing."""

    def __init__(self, own: Site, config: Config) -> None:
        self.own, self.digest = own, own.digest if own else ""
        super().__init__({"": Site(), self.digest: own})
        self._config = config
        self._sent, self._pause = -math.inf, 0

    def lacking(self, beats: Iterable[Heartbeat]) -> frozenset[str]:
        return frozenset(beat.site for beat in beats if beat.site not in self)

    def keep_only(self, digests: Collection[str]) -> None:
        for digest in self.keys() - {"", self.digest, *digests}:
            del self[digest]

    def offer(self, node: int, beats: Collection[Heartbeat], now: float) -> Iterator[SiteCopy]:
        """Of the nodes with this site that an asker hears of, the first answers. The others do if that fails."""
        if not any(self.digest in beat.lacks_sites for beat in beats):
            self._sent, self._pause = -math.inf, 0
            return
        if self._pause == 0 and any(beat.site == self.digest and beat.node < node for beat in beats):
            self._sent, self._pause = now, _LONGEST_PAUSE // 2
        if now - self._sent >= self._pause * self._config.lease:
            self._sent, self._pause = now, min(max(2 * self._pause, 1), _LONGEST_PAUSE)
            yield SiteCopy(self.own)
