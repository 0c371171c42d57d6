"""The outcome of a calibration: its facts, its files and its figure."""

import os
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, get_args

import numpy as np
import pandas as pd

from tadaki_abm.plots.tables import from_first
from tadaki_abm.roads import Scenario
from tadaki_abm.roads.single_run import run_once
from tadaki_abm.scenario import FLEET, plain
from tadaki_abm.studies.calibration.candidate import Candidate
from tadaki_abm.studies.calibration.fit import Fit, Job
from tadaki_abm.studies.calibration.followers import Quantity, errors_of
from tadaki_abm.studies.calibration.options import USUAL
from tadaki_abm.studies.calibration.recording import FitRecording
from tadaki_abm.studies.calibration.verdict import ENTRANTS, is_clearly_less
from tadaki_abm.support.clock import DT, STEPS_PER_SECOND
from tadaki_abm.support.result import Result
from tadaki_abm.support.spelling import spelt
from tadaki_abm.support.textfile import new_file
from tadaki_abm.support.wording import shortened
from tadaki_abm.sweep.setting import SettingFile, departures, write_setting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROAD = ("n_vehicles", "circumference", "warmup", "duration")
_DATA = "Input data"  # which may itself come from a simulation
_MANY_PIECES, _MOST_DRAWN = 20, 500  # for a diagram of gap against speed
_LONGEST_NAME, _LINE = 48, 28  # letters in a title
_DRAWN_PIECES = {"Among the best": 0.1, "Typical": 0.5, "Among the worst": 0.9}


def files_for(out: str | os.PathLike[str], per_driver: bool) -> list[Path]:
    """The setting's file, and beside it any table of drivers, if writing them loses nothing."""
    file = SettingFile(out)
    return [file.path, new_file(file.table_path(FLEET))] if per_driver else [file.path]


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Result):
    """The result of `calibrate`. Its keys describe the best driver.

    With the prefix `default_`, an error is that of the driver without a fit: with the values that
    you gave, and otherwise its defaults. The prefix `speed_only_` gives the error with only the
    desired speed fitted, which is `speed_only_ideal_speed`. After a fit per driver, the prefix
    `common_` gives the error of one fit for all.

    Attributes:
        verdict: The outcome in a few sentences.
        driver: The name of the best driver.
        parameters: The fitted values. Their units are in `units`, and their `defaults` beside them.
        intervals: The 95% interval of each value, or None for an unidentified one.
        open: The names of the unidentified parameters.
        gap_rmse: The root mean square error of the gap on the fitted segments (m).
        test_gap_rmse: The same error on the test segments (m). With five or more followers, its
            interval treats each follower as one sample.
        speed_rmse: The same for the follower's speed (m/s), and likewise `test_speed_rmse`.
        beats_default: Whether the gain in the gaps of the test segments is significant.
            `beats_speed_only` and `beats_common` say the same of the gain over those fits.
        rings: For each fitted ring, `mean_speed`, `speed_range`, `speed_std`, `jammed_time`,
            `low_speed` and `wave_speed` in simulations with 32 held-out seeds. They also come with
            the prefix `recorded_`, and with those of the errors.
        test_rings: The same for the rings of the test.
        ranking: These keys for each driver, the best first. The order is by the test error, and on
            a ring also by the simulated speeds.
        followers: The rows of the fleet table, after a fit per driver.
        data: The segments, followers, mean gap, and seconds used and left out. `test_data` has the
            same for the test.
        test: What was held out, in words.
        notes: What was assumed.
    """

    _best: Fit
    _job: Job
    _test: FitRecording | None

    @classmethod
    def of(cls, fits: Sequence[Fit], job: Job, test: FitRecording | None) -> Self:
        """Ranked by how they do on what they did not see."""
        best, *others = ranked = sorted(fits, key=lambda fit: fit.verdict.misfit)
        facts, notes = dict(best.facts), list[str]()
        if others:
            is_clear = is_clearly_less(best.verdict.squares, others[0].verdict.squares, job.parts)
            lead = (
                ""
                if is_clear
                else f", though not clearly ahead of {others[0].facts['driver']} in the gaps"
            )
            facts["verdict"] = f"{facts['driver']} does best{lead}. {facts['verdict']}"
        warnings = [*job.parts.warnings, *job.recording.warnings, *facts["warnings"]]
        for each in filter(None, (job.recording, test)):
            own = [*each.table.attrs["notes"], *each.following.notes]
            notes += [
                note if each is job.recording else f"In the test: {note}"
                for note in own
                if note not in notes
            ]
        unfitted = best.entrants["default_"].scenario
        setting = {name: plain(value) for name, value in departures(best.scenario).items()}
        facts |= {
            "ranking": [fit.facts for fit in ranked],
            "setting": {name: value for name, value in setting.items() if name != FLEET},
            "followers": None if best.table is None else best.table.to_dict("records"),
            "data": job.recording.facts,
            "test_data": test and test.facts,
            "test": job.parts.test,
            "notes": list(map(spelt, [*notes, *job.parts.notes, *_notes_on(job, unfitted)])),
            "warnings": list(map(spelt, warnings)),
        }
        return cls(facts, best, job, test)

    @property
    def setting(self) -> dict[str, Any]:
        """The fitted drivers, as keywords for `run`, `BatchRunner`, `optimize` or `tune`."""
        return departures(self._best.scenario)

    @property
    def drivers(self) -> pd.DataFrame | None:
        """The fleet table of a fit per driver, which a run takes as its `fleet`."""
        return self._best.table

    @property
    def usage(self) -> list[str]:
        """How much of the recording is used, and then of its test."""
        return [each.usage for each in (self._job.recording, self._test) if each]

    @property
    def spacing(self) -> float:
        """The mean of the recorded ones (m), from front to front."""
        return float(self._best.scenario.vehicle_length + max(self.data["mean_gap"], 0))

    @property
    def road_advice(self) -> list[str]:
        """A sentence on where to run the drivers, unless the setting has their road."""
        if self._job.recording.laps:
            return []
        ring = self._best.scenario.n_vehicles * self.spacing
        return [
            spelt(
                "The setting has no road, so a plain run is on the paper's ring. For the recorded "
                f"density add `circumference={ring:.0f}`, or choose another `road`."
            )
        ]

    def __repr__(self) -> str:
        values = ", ".join(
            f"{name} = {value:g}{' (unidentified)' * (name in self.open)}"
            for name, value in self.parameters.items()
        )
        return f"<Calibration of {self.driver}: {self.verdict} {values}>"

    def save(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the setting to a new file, with any fleet table beside it. Return the paths."""
        remarks = [f"From 'tadaki calibrate'. {self.verdict}", *self.road_advice]
        road = _ROAD if self._job.recording.laps else ()
        return write_setting(path, self._best.scenario, remarks, ("human_driver", *road), self.open)

    def free_run(self) -> pd.DataFrame | None:
        """A typical run of the fitted drivers on the recorded ring, over the recorded times."""
        if not (rings := self._job.recording.rings()):
            return None
        scenario = self._best.scenario.changed(noise_seed=self._best.verdict.typical_seed)
        table = run_once(scenario, engine="compiled").table
        table = table[table["time"] >= scenario.warmup]
        table = table.assign(time=table["time"] - scenario.warmup + rings[0].start)
        table.attrs["began"] = rings[0].table.attrs["began"]
        return table

    def plot(self, ax: "Axes | None" = None, title: str = _DATA) -> "Figure":
        """Draw the gaps in three test segments, and a ring's data beside its simulation.

        The segments lie at 10, 50 and 90% of the test errors. With 20 test segments or more and no
        ring, a further panel shows gap against speed in all. `title` names the ring's data.
        """
        from tadaki_abm.plots.fit import fit_figure
        from tadaki_abm.plots.space_time import Panel

        panels = []
        if (simulated := self.free_run()) is not None:
            recorded = self._job.recording.laps[0].table
            titles = title, f"Simulated with the fitted drivers ({self.driver})"
            panels = list(map(Panel, map(from_first, (recorded, simulated)), titles))
        is_many = not panels and self._job.parts.unseen.pieces.size >= _MANY_PIECES
        return fit_figure(self._gaps(), panels, self._states() if is_many else {}, ax=ax)

    def _states(self) -> dict[str, pd.DataFrame]:
        """The `speed` and `gap` in each second of the unseen pieces, as recorded and simulated."""
        pieces = self._job.parts.unseen.pieces
        pieces = pieces.some(slice(None, None, -(-pieces.size // _MOST_DRAWN)))

        def states(drivers: Candidate | None) -> pd.DataFrame:
            columns = {
                name: getattr(pieces, name)[1:]
                + (errors_of([drivers], pieces, name)[..., 0] if drivers else 0)
                for name in get_args(Quantity)
            }
            return pd.DataFrame({n: own[::STEPS_PER_SECOND].ravel() for n, own in columns.items()})

        entrants = {ENTRANTS[prefix]: each for prefix, each in self._best.entrants.items()}
        return {label: states(each) for label, each in ({_DATA: None} | entrants).items()}

    def _gaps(self) -> dict[str, pd.DataFrame]:
        """Of some unseen pieces, chosen by their rank in the error, and so not by their looks."""
        parts, names = self._job.parts, (self._test or self._job.recording).following.followers
        order, gaps = np.argsort(self._best.verdict.squares), {}
        picks = {int(order[round(q * (len(order) - 1))]): rank for rank, q in _DRAWN_PIECES.items()}
        drivers = shortened(names["driver"].astype(str).tolist(), _LONGEST_NAME)
        for place, rank in picks.items():
            piece = parts.unseen.pieces.some([place])
            lines = {_DATA: piece.gap[:, 0]}
            for prefix, each in self._best.entrants.items():
                errors = errors_of([each], piece)[:, 0, 0]
                lines[ENTRANTS[prefix]] = lines[_DATA] + np.append(0, errors)
            name = textwrap.fill(f"Vehicle {drivers[parts.unseen_followers[place]]}", _LINE)
            gaps[f"{rank}\n{name}"] = pd.DataFrame(lines, np.arange(len(piece.gap)) * DT)
        return gaps


def _notes_on(job: Job, unfitted: Scenario) -> Iterator[str]:
    if len(job.recording.laps) > 1:
        yield "All its rings are fitted together. The setting and the figure have the first."
    if np.median(job.parts.unseen.pieces.speed) > unfitted.ideal_speed:
        yield (
            f"Without a fit the drivers aim for {unfitted.ideal_speed:g} m/s. This traffic outruns "
            "them, so they are easy to beat."
        )
    if job.generations < USUAL.generations:
        yield (
            f"The search was held to {job.generations} of the usual {USUAL.generations} "
            "generations. Its values may be far from the best, and then its intervals mean little."
        )
