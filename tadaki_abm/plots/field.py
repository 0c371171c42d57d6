"""Speed as a picture over time and place, for diagrams with more paths than can be told apart."""

import numpy as np
import pandas as pd

from tadaki_abm.trajectories.table import Numbers, resampled, usual_interval

REACH = 20.0
"""How far from a vehicle (m) the road takes its colour."""

_MOST_LINES = 160  # across the width of a diagram
_COLUMNS, _ROWS = 2000, 600


def is_crowded(table: pd.DataFrame, extent: tuple[float, float]) -> bool:
    """Whether the paths of moving cars would merge, so that a jam looks paler than free flow."""
    driven = table["speed"].abs().sum() * usual_interval(table)
    return bool(driven / (extent[1] - extent[0]) > _MOST_LINES)


def speed_field(table: pd.DataFrame, extent: tuple[float, float]) -> Numbers:
    """The nearest vehicle's speed (m/s) or NaN, with a row per place and a column per time."""
    span = table["time"].max() - table["time"].min()
    cars = resampled(table, max(usual_interval(table), span / _COLUMNS))
    places, row = np.linspace(*extent, _ROWS, retstep=True)
    ring = table.attrs.get("circumference")
    field = np.full((_ROWS, cars["frame"].max() + 1), np.nan)
    states = cars.sort_values(["frame", "position"])[["frame", "position", "speed"]].to_numpy()
    for state in np.split(states, np.flatnonzero(np.diff(states[:, 0])) + 1):
        frame, position, speed = state.T
        if ring:
            position = np.r_[position[-1] - ring, position, position[0] + ring]
            speed = np.r_[speed[-1], speed, speed[0]]
        nearest = np.searchsorted((position[1:] + position[:-1]) / 2, places)
        is_near = np.abs(position[nearest] - places) <= max(REACH, row)
        field[is_near, int(frame[0])] = speed[nearest[is_near]]
    return field
