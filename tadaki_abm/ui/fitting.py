"""The Measured view's fit, in slices that the browser asks for in turn."""

import time
from typing import Any

from tadaki_abm.roads import DEFAULT
from tadaki_abm.scenario import plain, role_of
from tadaki_abm.studies.calibration.calibrator import Calibrator, FitPlan
from tadaki_abm.studies.calibration.result import Calibration
from tadaki_abm.support.errors import InputError
from tadaki_abm.ui.controls import CONTROLS, OF_A_FIT, WHEN_FITTED
from tadaki_abm.ui.measured import Recorded, study
from tadaki_abm.ui.menu import offered_drivers, own_drivers, rule_label
from tadaki_abm.ui.page_words import naming_fields
from tadaki_abm.ui.request_thread import report
from tadaki_abm.ui.setup import room_on

MOST_PIECES = 2000
"""Four times NGSIM's pairs from I-80, and some minutes of work. `tadaki calibrate` takes more."""

_OF_HUMANS = ("adaptive_seek", "idm", "optimal_velocity", "linear_acc")
_SECONDS_PER_REQUEST = 0.4


def fitted_drivers() -> dict[str, str]:
    """The label of each driver that the page can fit, by its name."""
    return {name: offered_drivers()[name] for name in (*_OF_HUMANS, *own_drivers())}


class Fitting:
    """One fit for all followers, judged on a part that is held out."""

    def __init__(self, recorded: Recorded, driver: str) -> None:
        # Only the menu's own entries pass, so nothing can name a module to import.
        if driver not in fitted_drivers():
            raise InputError(f"The driver must be one of {', '.join(fitted_drivers())}.")
        with naming_fields():
            # The page has no field for the length of a piece, so it takes one that suits.
            self._calibrator = Calibrator(FitPlan([driver]), [recorded.table], may_shorten=True)
        if (pieces := self._calibrator.pieces) > MOST_PIECES:
            raise InputError(
                f"That is {pieces:,} segments of following, and the page fits up to "
                f"{MOST_PIECES:,}. Keep less with “start” and “end”, or use 'tadaki calibrate'."
            )
        self._recorded, self._label = recorded, fitted_drivers()[driver]
        self._steps = self._calibrator.steps()

    def advance(self) -> dict[str, Any]:
        """The `share` that is done. At the end the `fit`, and for a ring the `study` beside it."""
        deadline = time.monotonic() + _SECONDS_PER_REQUEST
        with naming_fields():
            for share in self._steps:
                report("Fitting")
                if time.monotonic() > deadline:
                    return {"share": share}
            fit = self._calibrator.result()
        reply = {"share": 1, "fit": _view(fit) | {"driver": self._label}}
        if len(fit.rings) == 1 and (replica := fit.free_run()) is not None:
            replica["length"] = DEFAULT.changed(**fit.setting).vehicle_length
            titles = self._recorded.titles[0], "Fitted"
            reply["study"] = study(self._recorded._replace(titles=titles), replica)
        return reply


def _view(fit: Calibration) -> dict[str, Any]:
    settings, road = _on_the_ring(fit)
    return {
        "errors": [
            {"label": label, "values": [fit[f"default_{key}"], fit[key]]}
            for key, label in (("gap_rmse", "Seen"), ("test_gap_rmse", "Unseen"))
        ],
        "parameters": [
            {"label": _label(name), "unit": fit.units[name], "value": value}
            | {"interval": fit.intervals[name]}
            for name, value in fit.parameters.items()
        ],
        "verdict": fit.verdict,
        "warnings": fit.warnings,
        "notes": [
            f"It used {fit.usage[0]} Unseen: {fit.test}.",
            *(n for n in fit.notes if n not in fit.data["notes"]),
        ],
        "settings": settings,
        "road": road,
    }


def _on_the_ring(fit: Calibration) -> tuple[dict[str, Any], str]:
    """The page's settings, and their ring in words. It has the recording's density."""
    own = DEFAULT.changed(**fit.setting)
    settings = {n: plain(v) for n, v in fit.setting.items() if n in OF_A_FIT or role_of(n)}
    least, most, _ = CONTROLS["circumference"].slider or (0, 0, 0)
    length = own.vehicle_length
    density = own.density if fit.rings else 1 / fit.spacing
    ring = min(own.circumference, most, room_on(most, length) / density)
    ring = round(max(ring, least), 2)
    count = min(max(round(density * ring), 2), room_on(ring, length))
    which = "a ring as dense as the recorded traffic"
    if fit.rings:
        is_same = (count, ring) == (own.n_vehicles, own.circumference)
        which = "the recorded ring" if is_same else "a ring like the recorded one"
    settings |= {"fitted": True, "n_vehicles": count, "circumference": ring}
    return settings, f"{which}, {count} cars on {ring:.0f}\N{NO-BREAK SPACE}m"


def _label(name: str) -> str:
    if control := (CONTROLS | WHEN_FITTED).get(name):
        return control.shown
    return rule_label(name.removeprefix("human."))
