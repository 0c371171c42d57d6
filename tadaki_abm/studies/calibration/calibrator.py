"""`calibrate`: from recordings and options to ranked fits."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from tadaki_abm.drivers.lookup import runs_in_bulk, why_mesa
from tadaki_abm.drivers.values import whole_row
from tadaki_abm.roads import DEFAULT, Scenario
from tadaki_abm.scenario import (
    ADAPTIVE_SEEK,
    DriverParams,
    flattened,
    plain,
    role_of,
    unknown_parameter,
)
from tadaki_abm.studies.calibration.candidate import OF_A_RING, alike_for_all, parameters_of
from tadaki_abm.studies.calibration.fit import Fit, Job
from tadaki_abm.studies.calibration.holdout import split
from tadaki_abm.studies.calibration.options import USUAL, FitOptions
from tadaki_abm.studies.calibration.recording import FitRecording
from tadaki_abm.studies.calibration.result import Calibration, files_for
from tadaki_abm.studies.calibration.several_rings import tables_of
from tadaki_abm.studies.search_axis import name_among, names_in, not_among
from tadaki_abm.support.errors import InputError, keeping
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.trajectories.reading.read import Sources

SETTABLE = (*DriverParams.model_fields, *OF_A_RING, "vehicle_length", "kick", "fleet_seed")
"""The model's parameters that a fit can be given, besides those of a rule."""

Driver = str | type

_LONGEST_CAR = 7.0  # m
_KEYWORDS = "driver", "test", "per_driver", "gaps_only", *FitOptions.model_fields
_OF_REVERSING = {"backward_steepness", "backward_offset"}


def calibrate(
    recording: Sources,
    /,
    *,
    driver: Driver | Iterable[Driver] = ADAPTIVE_SEEK,
    test: Sources | None = None,
    per_driver: bool = False,
    hold: str | Iterable[str] = (),
    only: str | Iterable[str] = (),
    gaps_only: bool = False,
    piece: int = USUAL.piece,
    generations: int = USUAL.generations,
    seed: int = USUAL.seed,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[float], object] = lambda _: None,
    **keywords: Any,
) -> Calibration:
    """Fit drivers to a recording, and test them on data that the fit did not see.

    Args:
        recording: A file, a folder, a DataFrame or a list of them. If each in a list is a ring of
            several cars, the rings are fitted together, and may differ in length.
        driver: The driver to fit, or a list of drivers to fit and rank.
        test: Another recording to test on. By default, a quarter of `recording` is held out.
        per_driver: Fit each follower separately.
        hold: The parameters to fix at their defaults. One that you give a value is fixed too.
        only: The parameters to fit. All others are fixed.
        gaps_only: Fit the gaps alone, and not a ring's speeds.
        piece: The length of a segment, in whole seconds from 5 to 120.
        generations: The most generations of the search.
        seed: The seed of the search.
        out: A new file for the best driver's setting.
        progress: A function that is called with the share of the work that is done.
        **keywords: The options of `read_trajectories`, which apply to `test` too, and values for
            the drivers' parameters.
    """
    given = flattened(keywords)
    options = ReadOptions(**{n: given.pop(n) for n in ReadOptions.model_fields if n in given})
    drivers = [driver] if isinstance(driver, str | type) else list(driver)
    how = FitOptions(piece=piece, generations=generations, seed=seed)
    plan = FitPlan(drivers, given, names_in(hold), names_in(only), how)
    if out is not None:
        files_for(out, per_driver)
    tables, tests = tables_of(recording, options), () if test is None else tables_of(test, options)
    calibrator = Calibrator(plan, tables, tests, per_driver, gaps_only)
    for share in calibrator.steps():
        progress(share)
    result = calibrator.result()
    if out is not None:
        with keeping(result):
            result.save(out)
    return result


class FitPlan:
    """Who is to be fitted, and in which parameters. All is checked before any file is read."""

    def __init__(
        self, drivers: list[Driver], given: Mapping[str, Any] = {}, hold: Collection[str] = (),
        only: Collection[str] = (), options: FitOptions = USUAL,
    ) -> None:  # fmt: skip
        self.options = options
        chosen = dict.fromkeys(DEFAULT.changed(human_driver=each).human_driver for each in drivers)
        if not chosen:
            raise InputError("There is no driver to fit. 'tadaki drivers' lists them.")
        for driver in chosen:
            if not runs_in_bulk(driver):
                raise InputError(f"A fit takes thousands of runs, and {why_mesa(driver)}")
        self._known = {driver: [*parameters_of(driver), *OF_A_RING] for driver in chosen}
        for name in given:
            if name not in SETTABLE and role_of(name) != "human":
                known = [*SETTABLE, *ReadOptions.model_fields, *_KEYWORDS]
                raise InputError(unknown_parameter(name, known))
        for name in (*filter(role_of, given), *hold, *only):
            if not any(name_among(name, known, "human") for known in self._known.values()):
                everyones = [each for known in self._known.values() for each in known]
                raise not_among(name, everyones, "human", " or ".join(map(plain, chosen)), "fit")
        self.given, self._hold, self._only = given, [*hold, *given], only
        self.starts = [self._start(driver) for driver in chosen]

    def names(self, start: Scenario, is_ring: bool) -> list[str]:
        """The parameters that are searched for the driver of a scenario."""
        driver, declared = start.human_driver, parameters_of(start.human_driver)
        known = self._known[driver]
        held, chosen = (
            {name_among(n, known, "human") for n in each} for each in (self._hold, self._only)
        )
        for name in sorted(filter(None, held & chosen)):
            raise InputError(f"{name} is to be fitted, but is also fixed or given a value.")
        held |= {name for name, own in declared.items() if own.low == own.high is not None}
        # No recording shows reversing, and a search would bend its penalty to other ends.
        held |= _OF_REVERSING - chosen
        held |= set() if is_ring else set(OF_A_RING)
        if names := [n for n in known if n not in held and (n in chosen or not self._only)]:
            return names
        fix = "Fix fewer parameters." if declared else "Choose a driver that has parameters."
        raise InputError(f"{plain(driver)} has nothing left to fit. {fix}")

    def _start(self, driver: Driver) -> Scenario:
        """Among several rules, a value goes to those that have such a parameter."""
        known = self._known[driver]
        own = {name_among(n, known, "human") if role_of(n) else n: v for n, v in self.given.items()}
        road = _of_length(own.get("vehicle_length", DEFAULT.vehicle_length))
        start = Scenario(human_driver=driver, **road | {n: v for n, v in own.items() if n})
        whole_row(start)
        self.names(start, is_ring=True)
        return start


class Calibrator:
    """The work, in steps that are short enough to show progress between them, or to stop."""

    def __init__(
        self, plan: FitPlan, tables: Sequence[pd.DataFrame], tests: Sequence[pd.DataFrame] = (),
        per_driver: bool = False, gaps_only: bool = False, may_shorten: bool = False,
    ) -> None:  # fmt: skip
        """With `may_shorten`, the plan's pieces give way to any that suit the recording better."""
        length, piece = plan.starts[0].vehicle_length, plan.options.piece
        recording = FitRecording.of(tables, length, piece, gaps_only)
        if may_shorten and (better := recording.better_piece()):
            recording = FitRecording.of(tables, length, piece := better[0], gaps_only)
        self._test = FitRecording.of(tests, length, piece, gaps_only) if tests else None
        parts = split(recording, self._test, per_driver)
        self._job = Job(recording, parts, per_driver, plan.options.generations, plan.options.seed)
        self._tasks = [self._task(plan, start) for start in plan.starts]
        self._fits: list[Fit] = []

    @property
    def pieces(self) -> int:
        """How many the recording has, and so how long the work will take."""
        return self._job.recording.following.pieces.size

    def steps(self) -> Iterator[float]:
        """Do the work, and yield the share of it that is done."""
        total, done = sum(self._job.size(names) + 1 for _, names in self._tasks), 0
        for count in self._work():
            yield (done := done + count) / total

    def result(self) -> Calibration:
        """Once `steps` has come to its end."""
        return Calibration.of(self._fits, self._job, self._test)

    def _work(self) -> Iterator[int]:
        for start, names in self._tasks:
            self._fits.append((yield from self._job.fit(start, names)))
            yield 1

    def _task(self, plan: FitPlan, start: Scenario) -> tuple[Scenario, list[str]]:
        job = self._job
        names = plan.names(start, bool(job.recording.laps))
        if job.per_driver and alike_for_all(start.human_driver).issuperset(names):
            raise InputError(f"The drivers cannot differ in {', '.join(names)}. Fix fewer of them.")
        return start.changed(**_of_length(job.recording.following.mean_length)), names


def _of_length(length: Any) -> dict[str, Any]:
    """Vehicles of this length (m) on the paper's ring, which is stretched for lorries."""
    length = DEFAULT.changed(n_vehicles=2, vehicle_length=length).vehicle_length
    stretch = DEFAULT.n_vehicles * (length - DEFAULT.vehicle_length) * (length > _LONGEST_CAR)
    return {"vehicle_length": length, "circumference": round(DEFAULT.circumference + stretch, 2)}
