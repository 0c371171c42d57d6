"""Fits to real recordings: how well they predict, how long they take, and what they imply.

    python benchmarks/fitting.py FOLDER [i80] [jam] [rings] [three] [scaling] [acc] [cav]

Somewhere in the folder lie `cf_ngsim_I80/`, `oa_cf_pairs/`, Sugiyama's `case1.data` and
`case2.data`, and the Arizona ring's `Vehicle_1_Experiment_A.csv` with its neighbours.
docs/results/real-traffic.md says where they are from. Every fit has its default options.
"""

import itertools
import sys
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import print_table

from tadaki_abm import calibrate, optimize, read_trajectories, run
from tadaki_abm.roads import PlatoonScenario
from tadaki_abm.studies.calibration.result import Calibration
from tadaki_abm.studies.calibration.ring_statistics import STATISTICS
from tadaki_abm.studies.stability.string_stability import Response, string_stability
from tadaki_abm.sweep.workers import Workers
from tadaki_abm.trajectories.analysis.following import following_in

SEEDS = range(3, 6)  # of the search. The method was worked out with 0 to 2.
GAINS = ("human.gap_gain", "human.speed_gain", "human.headway")
# The waves of motorway drivers are longer than the paper's ring, grow slowly and cost no speed.
LONG_RING = {
    "n_vehicles": 64, "circumference": 1256, "warmup": 1500, "duration": 3000, "allow_slower": True,
}  # fmt: skip
CALM_RINGS = ("case2", "Arizona")  # whose waves cost too little speed for a CAV to win any back

Rows = Iterator[list[str]]


def found(name: str) -> Path:
    return next(Path(sys.argv[1]).rglob(name), None) or sys.exit(f"{sys.argv[1]} has no {name}.")


@cache
def timed(recording: Path | tuple[Path, ...], **options: Any) -> tuple[Calibration, float]:
    """With the seconds that it took, reading included."""
    start = time.perf_counter()
    return calibrate(recording, **options), time.perf_counter() - start


def on_i80(**options: Any) -> tuple[Calibration, float]:
    pairs = found("cf_ngsim_I80")
    return timed(pairs / "train", test=pairs / "test", position_unit="ft", **options)


def i80() -> Rows:
    yield [
        "I-80", "Seed", "Test gaps (m): not fitted, speed alone, fitted", "Test speeds (m/s)",
        "Seconds", "Unidentified",
    ]  # fmt: skip
    for driver, seed in itertools.product(("adaptive_seek", "idm"), SEEDS):
        fit, seconds = on_i80(driver=driver, seed=seed)
        unidentified = ", ".join(f"{name} = {fit.parameters[name]:g}" for name in fit.open)
        yield [driver, str(seed), errors(fit), errors(fit, "speed"), f"{seconds:.0f}", unidentified]


def errors(fit: Calibration, quantity: str = "gap") -> str:
    prefixes = "default_", "speed_only_", ""
    return ", ".join(f"{fit[f'{prefix}test_{quantity}_rmse']:.2f}" for prefix in prefixes)


def jam() -> Rows:
    """Plain runs of the saved setting, whose wave is measured as in any run and not as in a fit."""
    yield ["Jam of case 1", "V̄", "R̄", "Wave", "Runs within 5, 10 and 15%", "Gaps (m)", "Seconds"]
    keys = ["mean_speed", "speed_range", "wave_speed"]
    for seed in SEEDS:
        fit, seconds = timed(found("case1.data"), start=170, seed=seed)
        runs = (run(**fit.setting, noise_seed=each) for each in range(10**7, 10**7 + 40))
        simulated = np.array([[each[key] for key in keys] for each in runs], float)
        shares = simulated / [fit.rings[0][f"recorded_{key}"] for key in keys] - 1
        within = (np.abs(shares) < [0.05, 0.10, 0.15]).all(axis=1)
        yield [
            f"Seed {seed}", *(f"{share:+.1%}" for share in np.nanmean(shares, axis=0)),
            f"{within.sum()} of {len(within)}", errors(fit), f"{seconds:.0f}",
        ]  # fmt: skip


RING_COLUMNS = ["Seed", "Unseen gaps (m)", "Fitted rings", "Test ring", "Not fitted", "Seconds"]


def ring_row(name: str, seed: int, fit: Calibration, seconds: float) -> list[str]:
    return [
        name, str(seed), errors(fit), misses(fit.rings), misses(fit.test_rings),
        misses(fit.test_rings, "default_"), f"{seconds:.0f}",
    ]  # fmt: skip


def rings() -> Rows:
    yield ["Sugiyama", *RING_COLUMNS]
    for own, other in itertools.permutations((found("case1.data"), found("case2.data"))):
        ways = [("by itself", SEEDS[0], {}), ("per driver", SEEDS[0], {"per_driver": True})]
        for how, seed, options in ways + [("and the other", s, {"test": other}) for s in SEEDS]:
            yield ring_row(f"{own.stem} {how}", seed, *timed(own, seed=seed, **options))


def three() -> Rows:
    """Each ring as predicted from the other two."""
    yield ["Predicted", *RING_COLUMNS]
    tables = {name: read_trajectories(found(f"{name}.data")) for name in ("case1", "case2")}
    tables["Arizona"] = arizona()
    for name, seed in itertools.product(tables, SEEDS):
        others, start = [own for n, own in tables.items() if n != name], time.perf_counter()
        fit = calibrate(others, test=tables[name], seed=seed)
        yield ring_row(name, seed, fit, time.perf_counter() - start)


@cache
def arizona() -> pd.DataFrame:
    """Without its start from rest, and its stop at the end."""
    columns = {"time_column": 1, "speed_column": 2, "position_column": 3, "gap_column": 4}
    folder = found("Vehicle_1_Experiment_A.csv").parent
    return read_trajectories(folder, circumference=260, start=40, end=400, **columns)


def misses(rings: list[dict[str, Any]], prefix: str = "") -> str:
    """The errors of V̄ and R̄, then the time jammed, low speed and wave beside the recorded ones."""

    def of(ring: dict[str, Any]) -> str:
        pairs = {n: (ring[prefix + n] or 0, ring[f"recorded_{n}"]) for n in STATISTICS}
        shares = (f"{np.divide(*pairs[n]) - 1:+.1%}" for n in ("mean_speed", "speed_range"))
        others = ("{:.2f}/{:.2f}".format(*pairs[n]) for n in list(STATISTICS)[3:])
        return " ".join([*shares, *others])

    return "; ".join(map(of, rings))


def scaling() -> Rows:
    """On ever more of I-80's pairs, and then on copies of them all."""
    yield ["Segments", "Seconds", "Times the segments", "Times the seconds"]
    table, first = read_trajectories(found("cf_ngsim_I80") / "train", position_unit="ft"), None
    runs, span = table["run"].astype("category").cat.codes, table["time"].max() + 60
    for count in (75, 150, 300, 600, 1200):
        copies = [
            table[runs < min(count - 300 * k, 300)].assign(copy=k) for k in range(-(-count // 300))
        ]
        cars = pd.concat(copies, ignore_index=True)
        labels = cars[["run", "vehicle", "leader"]].astype(object)
        names = {
            n: (cars["copy"].astype(str) + own).astype("category") for n, own in labels.items()
        }
        cars = cars.assign(time=cars["time"] + span * cars["copy"], **names).drop(columns="copy")
        start = time.perf_counter()
        now = np.array([calibrate(cars).data["pieces"], time.perf_counter() - start])
        first = now if first is None else first
        yield [*(f"{each:,.0f}" for each in now), *(f"{each:.1f}" for each in now / first)]


def acc() -> Rows:
    """Each car with its cruise control on. The second day's runs are the test, if there are any."""
    yield [
        "OpenACC", "Distance", "Unseen gaps (m)", "k₁", "k₂", "T", "Peak gain", "At period (s)",
        "Over the intervals", "String stable", "Recorded SD over the leader's",
    ]  # fmt: skip
    folder = found("oa_cf_pairs")
    files = pd.read_csv(folder / "manifest.csv").query("acc_engaged")
    for (setting, make), own in files.groupby(["distance_setting", "follower_make"]):
        days = [
            tuple(folder / Path(path).name for path in day["path"])
            for _, day in own.groupby("date_raw")
        ]
        fit, _ = timed(days[0], test=days[1] if days[1:] else None, driver="linear_acc")
        pieces = following_in(read_trajectories(days[0]), 0, fit.data["piece_seconds"]).pieces
        speed, ends = pieces.speed.mean(), [fit.intervals[name] for name in GAINS]
        best = response(fit.setting, speed)
        corners = [
            response(fit.setting | dict(zip(GAINS, corner, strict=True)), speed).peak_gain
            for corner in (itertools.product(*ends) if all(ends) else ())
        ]
        ratio = np.sqrt(pieces.speed.var(axis=0).mean() / pieces.leader_speed.var(axis=0).mean())
        yield [
            make, setting, f"{fit.test_gap_rmse:.2f}",
            *(f"{fit.parameters[n]:.3g}" + " (open)" * (n in fit.open) for n in GAINS),
            f"{best.peak_gain:.2f}", f"{best.peak_period:.0f}",
            f"{min(corners):.2f} to {max(corners):.2f}" if corners else "",
            "yes" if best.stable else "no", f"{ratio:.2f}",
        ]  # fmt: skip


def response(setting: dict[str, Any], speed: float) -> Response:
    with Workers() as workers:
        return string_stability(PlatoonScenario(**setting, leader_speed=speed), workers)


def cav() -> Rows:
    """Each seed gives other values of the open parameters, so they show what hangs on those."""
    yield ["Drivers of", "Seed", "V̄", "R̄", "κ*", "V̄ at κ*", "R̄ at κ*", "Fuel", "Or else"]
    one, two = found("case1.data"), found("case2.data")
    rings = {
        "case1": (one, {"test": two}), "case2": (two, {"test": one}),
        "case1 from 170 s": (one, {"start": 170}),
    }  # fmt: skip
    for seed in SEEDS:
        fits = {n: timed(file, seed=seed, **more)[0].setting for n, (file, more) in rings.items()}
        fits["Arizona"] = calibrate(arizona(), seed=seed).setting
        fits = {name: setting | {"duration": 1000} for name, setting in fits.items()}
        fits |= {f"{n}, slower allowed": fits[n] | {"allow_slower": True} for n in CALM_RINGS}
        motorway = on_i80(driver="adaptive_seek", seed=seed)[0].setting
        fits["I-80, 16 cars on 314 m"] = motorway | {"n_vehicles": 16}
        fits["I-80, 64 cars on 1,256 m"] = motorway | LONG_RING
        for name, setting in fits.items():
            best = optimize(setting)
            keys = "baseline_mean_speed", "baseline_speed_range", "kappa_star"
            changes = (best[f"{n}_change_pct"] for n in ("mean_speed", "speed_range", "fuel"))
            yield [
                name, str(seed), *(f"{best[key]:.2f}" if best[key] else "" for key in keys),
                *(f"{change:+.1f}%" if change else "" for change in changes),
                " ".join([best.verdict] * (not best.kappa_star) + best.warnings),
            ]  # fmt: skip


if __name__ == "__main__":
    studies = {each.__name__: each for each in (i80, jam, rings, three, scaling, acc, cav)}
    if len(sys.argv) < 2 or not studies.keys() >= set(sys.argv[2:]):
        sys.exit(__doc__)
    for name in sys.argv[2:] or studies:
        rows = studies[name]()
        print_table(next(rows), rows)
