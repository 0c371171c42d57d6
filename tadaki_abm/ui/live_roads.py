"""The page's open road, and its platoon, whose leader a person drives."""

from collections.abc import Sequence

import numpy as np

from tadaki_abm.ui.live_ring import LiveRing
from tadaki_abm.ui.live_run import LiveRun, PageFrame
from tadaki_abm.ui.setup import Setup

SETTLING = 100
"""The time (s) before a platoon's advice takes full hold. It settles for as long again."""


class LiveOpenRoad(LiveRun):
    """It starts empty."""

    def frame(self) -> PageFrame:
        return super().frame() | {"left": self.model.left, "waiting": self.model.waiting}


class LivePlatoon(LiveRun):
    """It starts settled, behind a leader who cruises until told otherwise."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, warmup=SETTLING)

    def lead(self, speeds: Sequence[float]) -> None:
        self.model.road.script(np.array(speeds, float))

    def _get_ready(self) -> None:
        self.lead([self.model.params.leader_speed])
        while self.model.elapsed < 2 * SETTLING:
            self.model.step()


def live_road(setup: Setup) -> LiveRun:
    """That of a set-up's road."""
    kinds = {"ring": LiveRing, "open": LiveOpenRoad, "platoon": LivePlatoon}
    road: LiveRun = kinds[setup.scenario.road_name](setup)
    return road
