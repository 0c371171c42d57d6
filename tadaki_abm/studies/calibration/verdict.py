"""How well fitted drivers do beside the default ones, on what they saw and what they did not."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tadaki_abm.studies.calibration.candidate import Candidate
from tadaki_abm.studies.calibration.followers import mean_errors
from tadaki_abm.studies.calibration.free_runs import STATISTICS, RecordedRing
from tadaki_abm.studies.calibration.holdout import Split
from tadaki_abm.studies.calibration.intervals import interval_of_mean
from tadaki_abm.studies.calibration.search import misfit
from tadaki_abm.studies.scenario_runner import interval
from tadaki_abm.support.arrays import Floats
from tadaki_abm.trajectories.table import Indices

FRESH_SEEDS = 32
ENTRANTS = {"default_": "Default drivers", "common_": "One fit for all", "": "Fitted"}
"""By the prefix of their keys. The fit for all stands apart only beside a fit per driver."""

_UNSURE = ", but the test segments are too few or too varied to be sure of the gain"
_OVERFITTED = (
    "The drivers' own values predict worse than one fit for all: they are overfitted to "
    "too few segments. Leave out `per_driver`."
)
_CLOSE = np.array([0.05, 0.10, np.inf])  # how near a free run should come to each statistic


class Verdict(NamedTuple):
    """That on one kind of driver."""

    facts: dict[str, Any]
    squares: Floats
    """The mean square error (m²) of each unseen piece."""
    misfit: float
    """On what the fit did not see. It ranks the drivers."""
    warnings: list[str]


def judge(
    entrants: Mapping[str, Candidate], parts: Split, rings: Sequence[RecordedRing], first_seed: int
) -> Verdict:
    """`rings` are those of the whole recording. They run with seeds from `first_seed` on."""
    facts: dict[str, Any] = {}
    seen, unseen = parts.seen.pieces, parts.unseen.pieces
    squares = {prefix: mean_errors([each], unseen)[:, 0] for prefix, each in entrants.items()}
    for prefix, each in entrants.items():
        facts |= _rmse(f"{prefix}gap_rmse", mean_errors([each], seen)[:, 0], seen.follower)
        facts |= _rmse(f"{prefix}test_gap_rmse", squares[prefix], parts.unseen_followers)
    seeds, misses, warnings = range(first_seed, first_seed + FRESH_SEEDS), {}, []
    for key, own in (("rings", rings), ("test_rings", parts.unseen.rings)):
        runs = [{p: r.free_runs([each], seeds)[0] for p, each in entrants.items()} for r in own]
        facts[key] = [_ring_facts(*pair) for pair in zip(own, runs, strict=True)]
        misses[key] = [ring.misses(found[""]) for ring, found in zip(own, runs, strict=True)]
    facts["beats_default"] = is_clearly_less(squares[""], squares["default_"], parts)
    is_less = facts["test_gap_rmse"] < facts["default_test_gap_rmse"]
    caveat = _UNSURE if is_less else ": no gain in the gaps"
    verdict = (
        f"On data that the fit did not see, the gaps are off by {facts['test_gap_rmse']:.2f} m, "
        f"and with the default drivers by {facts['default_test_gap_rmse']:.2f} m"
        f"{'' if facts['beats_default'] else caveat}."
    )
    if "common_" in entrants:
        facts["beats_common"] = is_clearly_less(squares[""], squares["common_"], parts)
        how = "worse" if facts["beats_common"] else "not clearly worse"
        if is_clearly_less(squares["common_"], squares[""], parts):
            how = "better"
            warnings.append(_OVERFITTED)
        verdict += f" One fit for all is {how}, at {facts['common_test_gap_rmse']:.2f} m."
    for key, whose in (("rings", "the"), ("test_rings", "the test")):
        if misses[key]:
            means = np.array([each.mean(axis=0) for each in misses[key]])
            worst = means[np.abs(means).argmax(axis=0), range(len(STATISTICS))]
            verdict += (
                f" Simulations miss {whose} ring's mean speed by {worst[0]:+.1%}, and its speed "
                f"range by {worst[1]:+.1%}."
            )
            if key == "rings" and (np.abs(worst) > _CLOSE).any():
                warnings.append(_no_replica(rings, parts.seen.rings))
    score = misfit(squares[""].mean(), misses["test_rings"] or misses["rings"])
    return Verdict(facts | {"verdict": verdict}, squares[""], float(score), warnings)


def is_clearly_less(squares: Floats, others: Floats, parts: Split) -> bool:
    """Whether errors on the unseen pieces are smaller than others by more than chance."""
    gain = interval_of_mean(others - squares, parts.unseen_followers)
    return gain is not None and gain[0] > 0


def _no_replica(rings: Sequence[RecordedRing], as_seen: Sequence[RecordedRing]) -> str:
    misses = [whole.misses(seen.statistics) for whole, seen in zip(rings, as_seen, strict=True)]
    why = " The part that was held out differs from the rest. With `test=…`, all of it is fitted."
    is_lopsided = bool((np.abs(misses) > _CLOSE / 2).any())
    return "A simulation of these drivers does not replicate the ring." + why * is_lopsided


def _rmse(key: str, squares: Floats, followers: Indices) -> dict[str, Any]:
    bounds = interval_of_mean(squares, followers)
    roots = bounds and tuple(max(each, 0) ** 0.5 for each in bounds)
    return {key: float(squares.mean() ** 0.5), f"{key}_ci": roots}


def _ring_facts(ring: RecordedRing, runs: Mapping[str, Floats]) -> dict[str, Any]:
    facts = dict(ring.road)
    for k, name in enumerate(STATISTICS):
        facts[f"recorded_{name}"] = float(ring.statistics[k])
        for prefix, found in runs.items():
            facts[prefix + name] = float(found[:, k].mean())
            facts[f"{prefix}{name}_ci"] = interval(pd.Series(found[:, k]))
    return facts
