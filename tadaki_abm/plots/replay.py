"""A run as one web page that needs no server, drawn by the scripts that the app uses too."""

import base64
import html
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from tadaki_abm.plots.field import REACH, is_crowded
from tadaki_abm.plots.style import SPEED_COLOURS, top_speed
from tadaki_abm.plots.tables import extent_of
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.javascript import linked
from tadaki_abm.support.textfile import write_text

WEB = Path(__file__).with_name("web")

_CAR = np.dtype([("x", "<u2"), ("v", "<i2"), ("flags", "u1")])  # as web/packing.js reads it
_FAR_CAR = np.dtype([("x", "<f4"), *_CAR.descr[1:]])
_LANE = 8  # the three bits of the flags from this one on hold the lane, where 7 is the ramp
_HEIGHT = 560  # px, in a notebook


@dataclass(frozen=True)
class Replay:
    """A run as a web page, whose text is in `html`. A notebook's cell shows it."""

    html: str = field(repr=False)
    title: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file."""
        file = Path(path)
        if file.is_dir() or not file.parent.is_dir():
            raise InputError(f"Cannot write {file}: name a file in a folder that exists.")
        write_text(file, self.html)

    def _repr_html_(self) -> str:
        # In a frame of its own, it can touch neither the notebook's keys nor its styles.
        return (
            f'<iframe srcdoc="{html.escape(self.html)}" sandbox="allow-scripts" '
            f'title="{html.escape(self.title)}" style="width: 100%; height: {_HEIGHT}px; '
            'border: 0"></iframe>'
        )


def drawing_facts(fastest: float = 0.0) -> dict[str, Any]:
    """What the scripts need to colour speeds up to `fastest` (m/s) as the figures do."""
    colours = [to_hex(SPEED_COLOURS(level / 63)) for level in range(64)]
    return {"colours": colours, "topSpeed": top_speed(fastest), "reach": REACH}


def length_facts(table: pd.DataFrame, vehicle_length: float) -> dict[str, Any]:
    """What the scripts need to size the cars: the median length (m), and the others by number.

    `vehicle_length` (m) is that of the vehicles to which the table gives none.
    """
    if "length" not in table or table.empty:
        return {"carLength": vehicle_length, "lengths": {}}
    # A recording may measure a length anew in each row, and write 0 where it has none.
    stated = table["length"].where(table["length"].between(0, np.inf, inclusive="neither"))
    own = stated.groupby(table["vehicle"]).median().fillna(vehicle_length).round(3)
    usual = float(own.quantile(0.5, interpolation="lower"))
    return {"carLength": usual, "lengths": own[own != usual].to_dict()}


def replay_of(
    table: pd.DataFrame,
    title: str,
    vehicle_length: float,
    marks: Sequence[tuple[float, str]] = (),
    obstacles: Sequence[tuple[int, Sequence[float]]] = (),
    notes: Sequence[str] = (),
    road: Mapping[str, Any] | None = None,
    times: Sequence[float] | None = None,
    zones: Sequence[tuple[int, Sequence[tuple[str, float, float]]]] = (),
) -> Replay:
    """The page for a table of time, vehicle, position, speed, flags and any lane, in order of time.

    Positions are front bumpers. A vehicle is `vehicle_length` long (m), unless the table gives its
    `length`.

    `obstacles` gives the blocked positions (m) from a frame on, by the frame's number, and `zones`
    likewise the names, starts and ends (m) of special stretches. A `road` that is no ring has to
    be described, and needs the `times` (s) of its frames if it can be empty.
    """
    ring = table.attrs["circumference"]
    frames = np.unique(table["time"] if times is None else times)
    cars = np.empty(len(table), _CAR if ring else _FAR_CAR)
    cars["x"] = np.rint(table["position"] / ring * 65_536) % 65_536 if ring else table["position"]
    cars["v"] = np.rint(100 * table["speed"].clip(-300, 300))
    cars["flags"] = table["flags"] + _LANE * (table.get("lane", 0) % 8)
    run = {
        "circumference": ring,
        "road": road or {"kind": "ring", "shape": "ring", "length": ring, "lanes": 1},
        **length_facts(table, vehicle_length),
        "times": frames.round(3).tolist(),
        "rosters": _rosters(table, frames),
        "cars": base64.b64encode(cars.tobytes()).decode(),
        "marks": [{"time": time, "label": label} for time, label in marks],
        "obstacles": list(obstacles),
        "zones": list(zones),
        "crowded": is_crowded(table.sort_values(["vehicle", "time"]), extent_of(table)),
        "look": drawing_facts(float(table["speed"].quantile(0.99))),
    }
    return Replay(_template().render(title=title, notes=notes, run=run), title)


def _rosters(table: pd.DataFrame, frames: Any) -> dict[int, object]:
    """Who is on the road from a frame on: all of them, or just who has `entered` and is `gone`."""
    rosters: dict[int, object] = {}
    before: list[int] = []
    starts = np.searchsorted(table["time"], frames[1:])
    for frame, numbers in enumerate(np.split(table["vehicle"].to_numpy(), starts)):
        if (now := numbers.tolist()) != before:
            gone, entered = set(before) - set(now), now[: len(set(now) - set(before))]
            keeps_order = now == entered + [number for number in before if number not in gone]
            rosters[frame] = {"entered": entered, "gone": sorted(gone)} if keeps_order else now
            before = now
    return rosters


def replay_template() -> str:
    """The page with no title and no run, which the classroom fills in by itself."""
    return _template().render(title="", notes=(), run={})


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(WEB), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("replay.html", globals={"script": linked(WEB / "replay.js")})
