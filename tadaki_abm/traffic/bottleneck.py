"""How a Mesa agent keeps more distance in a bottleneck, where her vehicle's `care` is above 1.

adaptiveSeek has a safety margin, which is widened. Any other driver is shown a shorter gap instead.
"""

from typing import Any

from tadaki_abm.physics.decision import Observation
from tadaki_abm.physics.motion import careful_gap
from tadaki_abm.scenario import DriverParams


def careful_params(driver: Any) -> DriverParams:
    """Her preferences: for adaptiveSeek, with the wider margin."""
    params: DriverParams = driver.params
    if not driver.is_adaptive_seek:
        return params
    return params.model_copy(update={"speed_margin": params.speed_margin * driver.vehicle.care})


def careful_view(driver: Any, seen: Observation) -> Observation:
    """What she is shown: for any other driver, with the shorter gap."""
    if driver.is_adaptive_seek:
        return seen
    margins = driver.params.standstill_margin, driver.params.speed_margin
    return seen._replace(gap=careful_gap(seen.gap, seen.speed, *margins, driver.vehicle.care))
