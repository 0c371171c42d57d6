"""What is said of a run on the ring: its verdict, its warnings, and the speed of its wave."""

from collections.abc import Mapping
from math import inf
from statistics import fmean
from typing import TYPE_CHECKING, Any

from tadaki_abm.physics.measures import has_waves, is_jammed
from tadaki_abm.physics.motion import KICK_START
from tadaki_abm.roads.ring.batch import starting_positions
from tadaki_abm.roads.ring.scenario import Scenario
from tadaki_abm.roads.road_type import Mark, Warnings
from tadaki_abm.roads.warnings import about_preferences
from tadaki_abm.scenario import DriverParams
from tadaki_abm.support import clock
from tadaki_abm.support.arrays import Floats
from tadaki_abm.support.wording import cell

if TYPE_CHECKING:
    import pandas as pd

LEAST_REVERSING, STANDSTILL = 0.001, 0.05  # m/s
TUNED_FOR = (
    "human_driver", "circumference", "vehicle_length", "noise", "heterogeneity",
    *DriverParams.model_fields,
)  # fmt: skip


def verdict(ring: Scenario, measures: Mapping[str, Any], desired_speeds: Floats) -> str:
    """Whether it is jammed."""
    speed, spread, jammed = (measures[name] for name in ("mean_speed", "speed_range", "jammed"))
    speeds = f"{cell(speed)} m/s, with a range of {cell(spread)} m/s"
    words = f"{'jammed' if jammed else 'free flow'} ({speeds}, {ring.window_in_words})."
    if jammed and not is_jammed(inf, spread, desired_speeds):
        words += (
            "\nIt counts as jammed for its low speed alone, under a third of what drivers want."
        )
    if not jammed and has_waves(speed, spread):
        words += (
            "\nIt has waves, though they are too small beside the desired speed to count as a jam."
        )
    return words


def measure_paths(ring: Scenario, trajectories: "pd.DataFrame") -> dict[str, Any]:
    """The speed at which the wave travels (m/s), if there is one. It is the mean over the lanes."""
    from tadaki_abm.roads.ring.wave_speed import ring_wave_speed  # sweeps never need it

    measured = trajectories[trajectories["time"] >= ring.warmup]
    lanes = [own for _, own in measured.groupby("lane")] if "lane" in measured else [measured]
    speeds = [speed for own in lanes if (speed := ring_wave_speed(own)) is not None]
    return {"wave_speed": fmean(speeds) if speeds else None}


def marks(ring: Scenario) -> list[Mark]:
    """The kick."""
    who = "one car brakes" if ring.lanes == 1 else "a car in each lane brakes"
    return [(clock.time_at(KICK_START), who)] if ring.kick else []


def unused_parameters(ring: Scenario) -> dict[str, str]:
    """The kick and the line-up, where they change nothing."""
    unused = {"kick": "the run ends before the kick"} if ring.n_steps <= KICK_START else {}
    queue, even = (ring.model_copy(update={"lineup": each}) for each in ("queue", "even"))
    if (starting_positions(queue) == starting_positions(even)).all():
        unused["lineup"] = "a ring this full is a queue either way"
    return unused


def warnings(
    ring: Scenario, measures: Mapping[str, Any], seconds: float, fastest: float
) -> Warnings:
    """About its speed, and about drivers who are outside their range."""
    if (speed := measures["mean_speed"]) is None:
        return {}
    found = _about_speed(ring, speed, fastest)
    if measures["jammed"] and ring.n_steps <= KICK_START:
        found["start"] = (
            f"In {ring.duration:g} s the cars have hardly pulled away, so this is no jam yet. "
            "Raise `duration`."
        )
    if measures["jammed"] and "tuned" in ring.drivers_at_work:
        found |= _about_tuned(ring)
    if ring.uses_adaptive_seek:
        found |= about_preferences(ring, speed, measures["jammed"])
    return found


def _about_speed(ring: Scenario, speed: float, fastest: float) -> Warnings:
    desired = max(ring.ideal_speed * (1 + ring.heterogeneity), fastest)
    if ring.is_advised and ring.control != "vsa" and ring.kappa != "auto":
        desired = max(desired, ring.kappa)
    if speed < -LEAST_REVERSING:
        how = f"The traffic is reversing: the ring runs backward at {-speed:,.2f} m/s."
        if speed > -STANDSTILL:
            how = f"The ring is at a standstill, and slowly reversing at {-speed:.3f} m/s."
        return {"backward": f"{how} Its speed, flow and fuel mean nothing."}
    if speed < STANDSTILL:
        return {
            "standstill": "The ring is at a standstill, so its speeds are only noise and its fuel "
            "per distance means nothing."
        }
    if speed > 1.25 * desired + 1:
        return {
            "runaway": f"The traffic runs at {speed:.1f} m/s, far above the desired speed of "
            f"{desired:.1f} m/s, by which a jam is judged."
        }
    return {}


def _about_tuned(ring: Scenario) -> Warnings:
    if not (others := [n for n in TUNED_FOR if getattr(ring, n) != Scenario.standard(n)]):
        return {}
    return {
        "tuned": f"The driver tuned was made for the standard ring, and here {others[0]} differs. "
        "Make one for this ring with `tune(cav_driver=pacer)`."
    }
