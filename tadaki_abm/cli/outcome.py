"""One run in tables, for `tadaki run`."""

from typing import TYPE_CHECKING, Any

from tadaki_abm.cli.output import labelled, print_table, say
from tadaki_abm.roads import all_measures
from tadaki_abm.traffic.measures import Labels

if TYPE_CHECKING:
    from tadaki_abm.roads.result import RunResult

_CARS_SHOWN = 11
_ROUNDED = ("lost_ground", "unrest")  # they can be 0 but for rounding


def print_outcome(result: "RunResult", detectors: list[dict[str, float]], further: Labels) -> None:
    """The measures, those of any detectors or of a platoon's cars, and the verdict."""
    rows = [
        (labelled(*label), round(result[name], 3) + 0.0 if name in _ROUNDED else result[name])
        for name, label in (all_measures() | further).items()
        if name in result and name != "jammed"
    ]
    print_table(["", ""], rows)
    if detectors:
        print_table(
            ["Detector", "Flow (vehicles/h)", "Speed (m/s)", "Density (vehicles/km)"],
            [
                (_place_of(d), round(3600 * d["flow"]), d["speed"], 1000 * d["density"])
                for d in detectors
            ],
        )
    if cars := result.get("cars"):
        _print_cars(cars)
    say(f"Verdict: {result.verdict}")


def _place_of(detector: dict[str, float]) -> str:
    lane = detector.get("lane")
    words = "" if lane is None else ", ramp" if lane < 0 else f", lane {lane}"
    return f"{detector['position']:g} m{words}"


def _print_cars(cars: list[dict[str, Any]]) -> None:
    every = -(-len(cars) // _CARS_SHOWN)
    print_table(
        ["", "Speed drop (m/s)", "Spread (m/s)"],
        [
            (
                f"Follower {k}{' (controlled)' * car['controlled']}" if k else "Leader",
                car["fall"],
                car["speed_std"],
            )
            for k, car in enumerate(cars)
            if k % every == 0 or car is cars[-1]
        ],
    )
