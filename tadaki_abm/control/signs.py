"""Roadside controllers: rules that read detectors, and set the speed limit on the signs."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from tadaki_abm.control.roadside import Roadside
from tadaki_abm.scenario import plain
from tadaki_abm.scenario.declared import Declared, declared_in
from tadaki_abm.scenario.driver_names import FIXED_SIGNS
from tadaki_abm.support.arrays import Numbers
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.fingerprints import Fingerprinted
from tadaki_abm.support.importing import import_class
from tadaki_abm.support.validation import parameter


class SignController(Fingerprinted):
    """The base class of a roadside controller, which is written in plain NumPy.

    One instance serves many runs. Its declared parameters are arrays with an entry per run, and so
    is all that it reads. It may keep such arrays as attributes from one call to the next.
    """

    _declared: ClassVar[Mapping[str, Declared]] = {}

    def __init_subclass__(cls, **kwargs: Any) -> None:
        own = declared_in(cls)
        super().__init_subclass__(**kwargs)
        bases = [vars(base).get("_declared", {}) for base in reversed(cls.__mro__)]
        cls._declared = {name: each for base in (*bases, own) for name, each in base.items()}

    def choose_limit(self, road: Roadside) -> Numbers:
        """Return the speed (m/s) that the signs show for the next 10 s, in each run."""
        raise NotImplementedError("a SignController needs a method choose_limit(self, road)")


class IntegralSigns(SignController):
    """Integral feedback on the density ρ per lane at the bottleneck.

    Every 10 s the limit κ changes by the gain K times the density's shortfall, and by at most Δ::

        κ ← κ + clip(K (ρ̂ − ρ), −Δ, Δ)

    It stays between `lowest` and the speed that slows nobody.
    """

    density: float = parameter(22.0, "Density to keep in each lane", "1/km", "ρ̂", low=1, high=150)
    gain: float = parameter(0.3, "Change for each car per km", "m/s", "K", low=0.001, high=10)
    most_change: float = parameter(3.0, "Greatest change at a time", "m/s", "Δ", low=0.1, high=20)
    lowest: float = parameter(8.0, "Lowest limit", "m/s", low=0.5, high=40)

    def choose_limit(self, road: Roadside) -> Numbers:
        per_lane = 1000 * road.detector(*road.bottleneck).density / road.lanes
        change = np.clip(self.gain * (self.density - per_lane), -self.most_change, self.most_change)
        return np.clip(road.limit + change, self.lowest, road.free_speed)


CONTROLLERS: dict[str, type[SignController]] = {"integral": IntegralSigns}


def controller_class(choice: str | type) -> type[SignController]:
    """The class for a built-in name, for 'module:Class', or the class itself, checked."""
    if choice == FIXED_SIGNS:
        return SignController
    found: Any = choice
    if isinstance(choice, str):
        found = CONTROLLERS.get(choice) or import_class(choice, "controller")
    if not (isinstance(found, type) and issubclass(found, SignController)):
        raise InputError(
            f"The controller {plain(choice)} is not a subclass of tadaki_abm.SignController."
        )
    if found.choose_limit is SignController.choose_limit:
        raise InputError(f"The controller {plain(choice)} needs a method choose_limit(self, road).")
    return found
