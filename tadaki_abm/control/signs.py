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
        """Return the speed (m/s) on the signs for the next 10 s, with an entry per run.

        To give each lane its own, return a row for each lane.
        """
        raise NotImplementedError("a SignController needs a method choose_limit(self, road)")


class IntegralSigns(SignController):
    """Integral feedback on the flow that heads for the bottleneck, lane by lane.

    The flow q of a lane is measured over the last part of the advisory, and in lane 0 it includes
    the ramp's. Every 10 s, the lane's limit κ changes with the shortfall from the target q̂::

        κ ← κ + K κ (q̂ − q) / q̂

    It stays between `lowest` and the speed that slows nobody. The change is in proportion to κ,
    since a flow at first answers in proportion to the speed.
    """

    flow: float = parameter(
        2160.0, "Flow to allow in each lane", "vehicles/h", "q̂", low=500, high=4000
    )
    gain: float = parameter(0.5, "Gain on the relative shortfall", "", "K", low=0.02, high=2)
    reach: float = parameter(500.0, "Length that is measured", "m", low=20, high=5000)
    lowest: float = parameter(3.0, "Lowest limit", "m/s", low=0.5, high=40)

    def choose_limit(self, road: Roadside) -> Numbers:
        start, end = road.advisory
        watched = np.maximum(end - self.reach, start), end
        flows = np.array([road.detector(*watched, lane).flow for lane in range(road.lanes)])
        flows[0] += road.ramp_flow
        shortfall = 1 - 3600 * flows / self.flow
        return np.clip(road.limit * (1 + self.gain * shortfall), self.lowest, road.free_speed)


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
