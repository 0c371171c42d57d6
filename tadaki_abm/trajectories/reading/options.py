"""What a user can tell the reader where a file does not say it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Checked, parameter

Name = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)] | None


class ReadOptions(Checked):
    """The keywords of `read_trajectories`, which are also the options of `tadaki analyze`."""

    circumference: Annotated[float, Field(gt=0, le=1e8)] | None = parameter(
        None, "Length of the ring, where the file does not show it", "m"
    )
    lane: Name = parameter(None, "Keep only this lane")
    direction: Name = parameter(None, "Keep only this direction of travel")
    run: Name = parameter(None, "Keep only this run, such as one pair of many")
    along: Name = parameter(None, "In a network of roads, keep the one that this vehicle drives")
    location: Name = parameter(None, "Keep only this site of a combined NGSIM file, such as us-101")
    start: float | None = parameter(None, "Leave out the data before this time", "s")
    end: float | None = parameter(None, "Leave out the data after this time", "s")
    smoothing: Annotated[float, Field(gt=0, le=60)] = parameter(
        2.0, "Window over which speeds are estimated from positions", "s"
    )
    time_column: Name = parameter(None, "The column of times, by name or by number from 1")
    vehicle_column: Name = parameter(None, "The column of vehicle ids")
    position_column: Name = parameter(None, "The column of positions along the road")
    x_column: Name = parameter(None, "The column of eastings or longitudes")
    y_column: Name = parameter(None, "The column of northings or latitudes")
    speed_column: Name = parameter(None, "The column of speeds, or 'none' to use positions")
    lane_column: Name = parameter(None, "The column of lanes")
    edge_column: Name = parameter(None, "The column of the edges on which positions start again")
    run_column: Name = parameter(None, "The column that identifies runs or pairs")
    length_column: Name = parameter(None, "The column of vehicle lengths")
    leader_column: Name = parameter(None, "The column that names the vehicle ahead")
    gap_column: Name = parameter(None, "The column of gaps to that vehicle, from bumper to bumper")
    time_unit: Name = parameter(None, "Unit of time: s, ms, min, h, or a frame rate such as 25Hz")
    position_unit: Name = parameter(None, "Unit of position: m, cm, km, ft, mi, or deg for x and y")
    speed_unit: Name = parameter(None, "Unit of speed: m/s, km/h, ft/s or mph")

    def named_columns(self) -> dict[str, str]:
        """The columns that the user has named, by quantity."""
        given = {key: value for key, value in self if value and key.endswith("_column")}
        return {key.removesuffix("_column"): value for key, value in given.items()}

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise InputError(f"start = {self.start:g} s must come before end = {self.end:g} s.")
        return self
