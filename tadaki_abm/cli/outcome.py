"""One run in words and tables, for `tadaki run`."""

from collections.abc import Mapping
from math import inf
from typing import TYPE_CHECKING, Any

from tadaki_abm.cli.output import cell, labelled, print_table, say
from tadaki_abm.scenario import PlatoonScenario
from tadaki_abm.support.wording import counted

if TYPE_CHECKING:
    from tadaki_abm.roads.single_run import SingleRun

Summary = Mapping[str, Any]

_CARS_SHOWN = 11
_STOPPED = 1.0  # m/s
_NO_CHANGE = 0.01  # of the amplification


def print_outcome(result: "SingleRun", summary: Summary) -> None:
    """The measures, those of any detectors or of a platoon's cars, and the verdict."""
    from tadaki_abm.physics.measures import ALL_MEASURES

    params = result.model.params
    shown = [name for name in ALL_MEASURES if name in summary and name != "jammed"]
    tidy = {
        name: round(summary[name], 3) + 0.0 for name in ("lost_ground", "unrest") if name in summary
    }
    print_table(["", ""], [(labelled(*ALL_MEASURES[n]), tidy.get(n, summary[n])) for n in shown])
    if detectors := summary.get("detectors"):
        print_table(
            ["Detector", "Flow (vehicles/h)", "Speed (m/s)", "Density (vehicles/km)"],
            [
                (f"{d['position']:g} m", round(3600 * d["flow"]), d["speed"], 1000 * d["density"])
                for d in detectors
            ],
        )
    if cars := summary.get("cars"):
        _print_cars(cars)
    if isinstance(params, PlatoonScenario):
        is_moving = params.lead.speeds >= _STOPPED  # to start from rest is no stop
        words = _growth(summary, leader_stops=bool((is_moving[:-1] > is_moving[1:]).any()))
        return say(f"Verdict: {words} (from {params.warmup:g} to {params.seconds:.0f} s).")
    window = f"from {params.warmup:g} to {params.duration:g} s"
    if params.road_name == "open":
        return say(f"Verdict: {_flow(summary)} ({window}).")
    return _ring_verdict(result, summary, window)


def _print_cars(cars: list[dict[str, Any]]) -> None:
    every = -(-len(cars) // _CARS_SHOWN)
    print_table(
        ["", "Fall (m/s)", "Spread (m/s)"],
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


def _ring_verdict(result: "SingleRun", summary: Summary, window: str) -> None:
    from tadaki_abm.physics.measures import has_waves, is_jammed

    speeds = (
        f"{cell(summary['mean_speed'])} m/s, with a range of {cell(summary['speed_range'])} m/s"
    )
    say(f"Verdict: {'jammed' if summary['jammed'] else 'free flow'} ({speeds}, {window}).")
    if summary["jammed"] and not is_jammed(inf, summary["speed_range"], result.model.ideal_speeds):
        say("It counts as jammed for its low speed alone, under a third of what drivers want.")
    if not summary["jammed"] and has_waves(summary["mean_speed"], summary["speed_range"]):
        say("It has waves, though they are too small beside the ideal speed to count as a jam.")


def _flow(summary: Summary) -> str:
    words = "jammed" if summary["jammed"] else "free flow on the road"
    if summary["outflow"] is not None:
        words += f". {summary['outflow']:,.0f} cars an hour get through"
    waiting = summary["waiting"]
    return words + (
        f", and at the end the entry has a queue of {counted(waiting, 'car')}" if waiting else ""
    )


def _growth(summary: Summary, leader_stops: bool) -> str:
    if (gain := summary["amplification"]) is None:
        return "there is no disturbance to pass on"
    fall, spread = summary["leader_fall"], summary["spread_ratio"]
    figures = (
        f"The leader's speed falls by {fall:.2f} m/s, and the last follower's by {gain * fall:.2f}"
    )
    if leader_stops:
        gain, figures = (
            spread,
            (
                f"The last follower's speed varies {spread:.2f} times as much as the leader's. The "
                "falls say less here, since the leader all but stops and no fall goes beyond that"
            ),
        )
    fate = "keeps its size" if abs(gain - 1) < _NO_CHANGE else "grows" if gain > 1 else "shrinks"
    return f"the disturbance {fate} down the row. {figures}"
