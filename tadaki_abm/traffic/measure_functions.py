"""A user's measure: what it is shown, and calling it with the checks that it needs."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from tadaki_abm.support.arrays import Counts, Flags, Floats, read_only
from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.source_lines import described, lines_of, returning_line, users_own

_MADE_UP = 30, 5  # vehicles and runs
_PER_RUN = (
    "Return a value for each run, by giving axis=0 to mean, sum or max. To pick some vehicles, "
    "write np.where(picked, values, 0), since values[picked] mixes the runs."
)


class TrafficState(NamedTuple):
    """What a measure of your own is shown of one state.

    Each part is a read-only array, with a row per vehicle and a column per run. On one lane the
    rows run from the rearmost vehicle on.
    """

    gap: Floats
    """The distance to the leader's rear bumper (m), or 1,000 m where there is no leader."""
    speed: Floats
    """The speed (m/s)."""
    accel: Floats
    """The acceleration (m/s²)."""
    leader_speed: Floats
    """The leader's speed (m/s), or the car's own where there is no leader."""
    leader_accel: Floats
    """The leader's acceleration (m/s²)."""
    jerk: Floats
    """The rate at which the acceleration changed in the last step (m/s³)."""
    position: Floats
    """The position of the front bumper (m). On a ring it keeps growing lap after lap."""
    is_cav: Flags
    """Whether the vehicle is one of the CAVs."""
    lane: Counts
    """Its lane, counted from 0. A ramp is lane −1."""


MeasureFunction = Callable[[TrafficState], Any]


class MeasureError(InputError):
    """A measure has failed on some traffic, though it might work on other traffic."""


def values_of(function: MeasureFunction, state: TrafficState, when: str = "") -> Floats:
    """A finite number for each run, or else an InputError with the line at fault."""
    who, runs = f"The measure {function.__name__}{when}", state.speed.shape[1]
    try:
        with np.errstate(all="ignore"):  # np.where also computes the branch that it discards
            returned = function(state)
    except Exception as error:
        kind = MeasureError if isinstance(error, IndexError | ValueError) else InputError
        text = f"{type(error).__name__}: {str(error).rstrip('.')}"
        where = described(users_own(lines_of(error)))
        raise kind(f"{who} raised {text} ({where}). {_fix_for(error)}".strip()) from error
    if wrong := _misshapen(returned, runs):
        raise InputError(f"{who} returned {wrong} ({_returning(function, state)}). {_PER_RUN}")
    values = np.asarray(returned, float)
    if not np.isfinite(values).all():
        raise MeasureError(
            f"{who} returned {values[~np.isfinite(values)][0]} where a finite number is needed "
            f"({_returning(function, state)}). A gap, a speed or the number of CAVs can be 0, so "
            "guard divisions, as in total / np.maximum(count, 1)."
        )
    return values


def check_function(function: MeasureFunction) -> None:
    """Try it on made-up traffic, so that a fault shows before any run, and none stays silent."""
    numbers = np.random.default_rng(0).uniform(0, 12, (len(TrafficState._fields), *_MADE_UP))
    parts = [*numbers[:-2], numbers[-2] > 6, (numbers[-1] // 4).astype(int)]
    with suppress(MeasureError):  # a real run tells whether it strikes there too
        together = values_of(function, state := TrafficState(*map(read_only, parts)))
        for run in range(len(together)):
            alone = TrafficState(*(read_only(part[:, [run, run]]) for part in parts))
            if not np.allclose(values_of(function, alone), together[run]):
                raise InputError(
                    f"The measure {function.__name__} lets one run's value depend on other runs, "
                    f"on earlier calls or on chance ({_returning(function, state)}). {_PER_RUN}"
                )


def _misshapen(returned: Any, runs: int) -> str:
    """What was returned, in words, unless it is a number for each run."""
    if isinstance(returned, int | float | np.generic):
        return "one number for all runs"
    if not isinstance(returned, np.ndarray):
        return "None" if returned is None else f"a {type(returned).__name__}"
    if returned.dtype.kind not in "fiub":
        return f"an array of {returned.dtype}"
    return "" if returned.shape == (runs,) else f"the shape {returned.shape} for {runs} runs"


def _returning(function: MeasureFunction, state: TrafficState) -> str:
    return described(returning_line(function, lambda: function(state)))


def _fix_for(error: Exception) -> str:
    if isinstance(error, AttributeError) and isinstance(error.obj, TrafficState):
        return did_you_mean(str(error.name), TrafficState._fields)
    return "It is given arrays, so write np.where in place of if." * ("truth value" in str(error))
