"""What single layouts need beyond their columns. Each function corrects a recording in place."""

import numpy as np
import pandas as pd

from tadaki_abm.support.errors import did_you_mean
from tadaki_abm.support.wording import counted
from tadaki_abm.trajectories.labels import (
    coded,
    codes_of,
    combined_codes,
    names_of,
    numbers_of,
    rows_with,
)
from tadaki_abm.trajectories.reading.formats.units import FOOT
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.recording import Recording, Unreadable

NGSIM_RATE = 10  # frames a second
LONGEST_CAR = 9.0
"""A median length above this is in feet: cars are 4 to 5 m long, and so 13 to 16 ft."""

_SAMPLE = 50_000  # rows


def ngsim(recording: Recording, options: ReadOptions) -> None:
    """Pick the site, the unit of length and the better clock, and leave out the cross streets."""
    _choose_site(recording, options.location)
    _choose_clock(recording, options)
    _leave_cross_streets(recording)
    _feet_or_metres(recording, options)


def _choose_clock(recording: Recording, options: ReadOptions) -> None:
    rows, clock = recording.rows, recording.columns["time"]
    frames = rows.pop("frame") if "frame" in rows else None
    if not (options.time_column or options.time_unit):
        recording.counts_from_first = True
        # Frame_ID starts again in each period of a site, so Global_Time is the better clock.
        if frames is not None and (clock.unit != "ms" or not _fits_frames(rows, frames)):
            rows["time"] = frames / NGSIM_RATE
            recording.columns["time"] = clock._replace(name="Frame_ID", unit=f"{NGSIM_RATE}Hz")
            recording.notes.append(
                "Global_Time is missing, rounded or not in ms, so times come from Frame_ID."
            )
        elif frames is not None and "run" not in rows:  # periods may overlap, and share their ids
            periods, starts = pd.factorize(np.round(rows["time"] - frames / NGSIM_RATE), sort=True)
            if 1 < len(starts) < 20:
                rows["run"] = coded(periods, [str(k + 1) for k in range(len(starts))])


def _leave_cross_streets(recording: Recording) -> None:
    rows = recording.rows
    if "direction" in rows:  # 2 and 4 run along Local_Y; 1 and 3 cross it
        ways = numbers_of(rows["direction"])
        crosses = rows_with(rows["direction"], ways.isin([1, 3]))
        if crosses.any() and ways.isin([2, 4]).any():
            recording.rows = rows[~crosses].copy()
            recording.notes.append(f"Left out {counted(crosses.sum(), 'row')} on cross streets.")


def _choose_site(recording: Recording, location: str | None) -> None:
    if "location" not in recording.rows:
        return
    column = recording.rows.pop("location")
    sites = coded(codes_of(column), [name.lower() for name in names_of(column)])
    known = list(sites.categories)
    if location is None and len(known) > 1:
        raise Unreadable(f"it holds several sites ({', '.join(known)}). Choose with `location=…`.")
    if location is not None and location.lower() not in known:
        raise Unreadable(f"it has no site {location!r}. {did_you_mean(location, known)}")
    if location and len(known) > 1:
        recording.rows = recording.rows[sites == location.lower()].copy()
    recording.location = location


def _feet_or_metres(recording: Recording, options: ReadOptions) -> None:
    """NGSIM is in feet, but many copies have been converted under the same headings."""
    rows, columns = recording.rows, recording.columns
    if "position" not in rows:
        return
    stated, told = columns["position"].unit, None
    if "length" in rows and (length := rows["length"].median()) > 0:
        told = columns["length"].unit or ("ft" if length > LONGEST_CAR else "m")
    unit = stated or told or "ft"
    if not stated and unit != "ft":
        note = f"Its vehicles are {length:.1f} long, so it is in metres and not in NGSIM's feet."
    else:
        note = "Converted from NGSIM's feet." if unit == "ft" else f"Its positions are in {unit}."
    timed = "" if options.time_column or options.time_unit else " Times count from the first frame."
    recording.notes.insert(0, note + timed)
    per = {"position": "", "speed": "/s", "acceleration": "/s2", "length": "", "gap": ""}
    for quantity in per.keys() & set(rows):
        own = told if quantity == "length" else unit
        if not columns[quantity].unit and own in ("ft", "feet", "m"):
            rows[quantity] *= 1 if own == "m" else FOOT
            columns[quantity] = columns[quantity]._replace(unit=own + per[quantity])
    if not stated and unit == "ft" and _overlap(rows):
        raise Unreadable(
            "read in NGSIM's feet, its cars would stand inside each other. If it is in metres, "
            "give `position_unit=m`; else `position_unit=ft`."
        )


def _overlap(rows: pd.DataFrame) -> bool:
    """Whether a good part of the vehicles are closer to the one ahead than a small car is long."""
    if "lane" not in rows:
        return False
    times = rows["time"].to_numpy()
    some = rows[np.isin(times, times[:: len(times) // 50 + 1])]
    scene = combined_codes(some, ["time", "lane", "direction", "run"])
    order = np.lexsort((some["position"], scene))
    spacing = np.diff(some["position"].to_numpy()[order])[np.diff(scene[order]) == 0]
    spacing = spacing[spacing > 0]
    return len(spacing) >= 20 and float(np.mean(spacing < 3.5)) > 0.15


def _fits_frames(rows: pd.DataFrame, frames: "pd.Series[float]") -> bool:
    """Whether Global_Time gains 100 ms a frame. A spreadsheet may have rounded its 13 digits."""
    vehicle = codes_of(rows["vehicle"])
    some = vehicle % (len(rows) // _SAMPLE + 1) == vehicle[0] % (len(rows) // _SAMPLE + 1)
    columns = frames.to_numpy()[some], rows["time"].to_numpy()[some], vehicle[some]
    frame, time, _ = (np.diff(column[np.lexsort(columns)]) for column in columns)
    per_frame = time[frame > 0] / frame[frame > 0]
    return len(per_frame) > 0 and abs(np.median(per_frame) * NGSIM_RATE - 1) < 0.01


def highd(recording: Recording, _: ReadOptions) -> None:
    """Its x is the lower end of a vehicle, which is the front only of those that drive down."""
    rows = recording.rows
    if {"position", "speed", "length"} <= set(rows):
        vehicle = codes_of(rows["vehicle"]) + np.intp(1)
        drives_up = np.bincount(vehicle, np.nan_to_num(rows["speed"]))[vehicle] >= 0
        rows["position"] += np.nan_to_num(rows["length"]) * drives_up


def pneuma(recording: Recording, options: ReadOptions) -> None:
    """Its first release counts in milliseconds, 40 to a frame."""
    rows, clock = recording.rows, recording.columns["time"]
    if not options.time_unit and abs(rows["time"].head(1000).diff().median() - 40) < 1:
        rows["time"] /= 1000
        recording.columns["time"] = clock._replace(unit="ms")


def sumo(recording: Recording, _: ReadOptions) -> None:
    """A person has only an edge, and a vehicle a lane."""
    if "lane" in recording.rows and (is_person := recording.rows["lane"].isna()).any():
        recording.rows = recording.rows[~is_person].drop(columns="edge", errors="ignore")
        recording.columns.pop("edge", None)
        recording.notes.append(f"Left out {counted(is_person.sum(), 'row')} with no vehicle.")


def uxsim(recording: Recording, _: ReadOptions) -> None:
    """It moves vehicles in platoons."""
    if "platoon" in recording.rows and (size := recording.rows.pop("platoon").max()) > 1:
        recording.notes.append(f"Each of its vehicles stands for {size:g}, and is counted once.")


def traffic_simulation(recording: Recording, _: ReadOptions) -> None:
    """Its y counts lanes, and its obstacles and traffic lights are exported as vehicles."""
    rows = recording.rows
    across = rows.pop("across")
    if "lane" not in rows:
        lanes, names = pd.factorize(np.round(across) + 0.0)
        rows["lane"] = coded(lanes, [f"{name:.0f}" for name in names])
    is_thing = rows_with(rows["vehicle"], numbers_of(rows["vehicle"]).between(50, 199))
    is_thing &= rows.groupby("vehicle", observed=True)["speed"].transform("max").to_numpy() == 0
    if is_thing.any():
        recording.rows = rows[~is_thing].copy()
        recording.notes.append("Left out its obstacles and traffic lights.")
