"""By how much followers amplify a small wave in their leader's speed, and the verdict on it."""

from dataclasses import dataclass

import numpy as np

from tadaki_abm.support.arrays import Floats

PERIODS = np.geomspace(200, 2, 101)
"""Of the waves that are tried (s)."""
ROUNDING = {"linear": 1e-4, "simulated": 0.01}
"""Of a gain, by the method."""

_STILL_SMALL = 10  # the gain up to which a simulated wave counts as a small one


@dataclass(frozen=True)
class Response:
    """A follower's gain at each frequency, around steady driving at `speed` (m/s)."""

    speed: float
    periods: Floats
    """s."""
    gains: Floats
    """The amplitude of its speed over that of its leader's."""
    method: str
    settles: bool
    """Whether its speed settles behind a steady leader. If not, the gains mean nothing."""
    followers: int | None = None
    """Their number, if the gains are geometric means over a platoon whose cars' gains differ."""

    def gains_over(self, cars: int) -> Floats:
        """From a leader to the last of this many followers."""
        with np.errstate(over="ignore"):
            return self.gains**cars

    @property
    def peak_gain(self) -> float:
        """The greatest."""
        return float(self.gains.max())

    @property
    def peak_period(self) -> float:
        """That of the wave which is amplified most (s)."""
        return float(self.periods[self.gains.argmax()])

    @property
    def stable(self) -> bool:
        """Whether no wave grows from car to car, or else over the whole platoon."""
        return self.settles and self._growth < ROUNDING[self.method]

    @property
    def _growth(self) -> float:
        """The share by which the worst wave grows, over the cars that it was computed for."""
        return float(self.gains_over(self.followers or 1).max()) - 1

    @property
    def verdict(self) -> str:
        """The same in words."""
        if not self.settles:
            return (
                "string unstable. Even behind a steady leader this driver sways, "
                "so no gain applies."
            )
        span = "from the leader to the last follower" if self.followers else "from car to car"
        if self.stable:
            return f"string stable. No small wave grows {span}."
        growth = self._growth
        amount = f"{growth:.1%}" if growth < 1 else f"a factor of {1 + growth:.3g}"
        return (
            f"string unstable. A wave with a period of {self.peak_period:.0f} s grows most, by "
            f"{amount} {span}."
        )

    @property
    def warnings(self) -> list[str]:
        """Why the gains may mislead."""
        if self.method == "linear" or not self.settles or 1 + self._growth < _STILL_SMALL:
            return []
        return [
            "The simulated waves grow so much that they are no longer small, so the gains are "
            "rough and their peak may be far too low. Lower `n_vehicles`."
        ]

    @property
    def facts(self) -> dict[str, object]:
        """As `tadaki stability` prints them. Frequencies are in Hz."""
        peak = {"peak_gain": self.peak_gain, "peak_period": self.peak_period}
        curve = {"frequencies": 1 / self.periods, "gains": self.gains, "gain_method": self.method}
        return {"string_stable": self.stable, "settles": self.settles, **peak, **curve}
