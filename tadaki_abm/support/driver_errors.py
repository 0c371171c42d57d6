"""Telling which driver failed, where and when."""

import math
import traceback
from pathlib import Path
from typing import Any

from tadaki_abm.support.errors import DriverError


def error_in_choice(driver: Any, error: Exception) -> DriverError:
    """For an error in the driver's `choose_action`, with the line that raised it."""
    origin = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{Path(origin.filename).name}, line {origin.lineno}"
    return driver_error(driver, f"raised {type(error).__name__}: {error} ({where})")


def checked_number(driver: Any, action: Any) -> float:
    """The driver's action, if that is a finite number."""
    try:
        if math.isfinite(action):
            return float(action)
    except (TypeError, OverflowError):
        pass
    raise driver_error(driver, f"returned {action!r} where a finite acceleration is needed")


def driver_error(driver: Any, what: str, who: str = "") -> DriverError:
    """The error for `what` a driver did while driving `who`, which by default is her vehicle."""
    return DriverError(
        f"{type(driver).__name__}, driving {who or f'vehicle {driver.vehicle.number}'} at "
        f"t = {driver.model.elapsed:.2f} s, {what}"
    )
