"""The best controller that we have found. It is ours, and not the paper's."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from tadaki_abm.drivers.pacer import Pace
from tadaki_abm.drivers.rule_driver import RuleDriver
from tadaki_abm.engine.adaptive_seek import adaptive_seek
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.arrays import Floats, Numbers

TABLE = Path(__file__).with_name("tuned.json")
"""From `tadaki retune`."""

_ROUNDING = 1 - 1e-9  # so that a longer ring of the same density finds the same entry


class Tuned(RuleDriver):
    """A pacer whose speed and parameters are looked up by the density, so it ignores κ.

    It takes the first entry of its table that is at least as dense as the traffic, or else the
    last. Where that entry says that nothing helps, it drives by adaptiveSeek. It is not from the
    paper.
    """

    pace: Pace | None = None

    def choose_action(self, seen: Observation) -> Numbers:
        densities, columns = _table()
        entry = np.searchsorted(densities[:-1], _ROUNDING * self.traffic_density)
        own = {name: column[entry] for name, column in columns.items()}
        self.pace = self.pace or Pace(seen.speed)
        action, is_idle = self.pace.keep(seen, own["kappa"], own), own["kappa"] == 0
        if not is_idle.any():
            return action
        self.pace.speed = np.where(is_idle, seen.speed, self.pace.speed)
        return np.where(is_idle, adaptive_seek(*seen, self.params), action)


@cache
def _table() -> tuple[Floats, dict[str, Floats]]:
    """The densities, and each parameter at them: 0 where nothing helps."""
    entries = json.loads(TABLE.read_text(encoding="utf-8"))["entries"]
    values = [entry["values"] or {} for entry in entries]
    columns = {
        name: np.array([own.get(name, 0.0) for own in values]) for name in max(values, key=len)
    }
    return np.array([entry["density"] for entry in entries]), columns
