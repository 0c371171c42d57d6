"""How well fitted drivers do beside the default ones, on what they saw and what they did not."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, product
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from tadaki_abm.studies.calibration.candidate import Candidate
from tadaki_abm.studies.calibration.followers import Quantity, mean_errors
from tadaki_abm.studies.calibration.free_runs import RecordedRing
from tadaki_abm.studies.calibration.holdout import Split
from tadaki_abm.studies.calibration.intervals import interval_of_mean
from tadaki_abm.studies.calibration.loss import misfit, ring_misfit
from tadaki_abm.studies.calibration.ring_statistics import STATISTICS
from tadaki_abm.studies.scenario_runner import interval
from tadaki_abm.support.arrays import Floats
from tadaki_abm.trajectories.analysis.wave_speed import least_spread
from tadaki_abm.trajectories.table import Indices

FRESH_SEEDS = 32
ENTRANTS = {
    "default_": "Not fitted",
    "speed_only_": "Desired speed alone",
    "common_": "One fit for all",
    "": "Fitted",
}
"""By the prefix of their keys. The fit for all stands apart only beside a fit per driver."""

_UNSURE = ", but the test segments are too few or too varied to be sure of the gain"
_OVERFITTED = (
    "The drivers' own values predict worse than one fit for all: they are overfitted to "
    "too few segments. Leave out `per_driver`."
)
_LOPSIDED = " The part that was held out differs from the rest. With `test=…`, all of it is fitted."
_CLOSE = np.array([0.05, 0.10, np.inf, 0.25, 0.2, 0.15])  # how near a replica comes, by statistic


class Verdict(NamedTuple):
    """That on one kind of driver."""

    facts: dict[str, Any]
    squares: Floats
    """The mean square error (m²) of each unseen piece."""
    misfit: float
    """On what the fit did not see. It ranks the drivers."""
    warnings: list[str]
    typical_seed: int | None
    """Of the free runs on the first ring, if there is one."""


def judge(
    entrants: Mapping[str, Candidate], parts: Split, rings: Sequence[RecordedRing], first_seed: int
) -> Verdict:
    """`rings` are those of the whole recording. They run with seeds from `first_seed` on."""
    facts: dict[str, Any] = {}
    seen, unseen = parts.seen.pieces, parts.unseen.pieces
    for (prefix, each), quantity in product(entrants.items(), get_args(Quantity)):
        of_seen, of_unseen = (mean_errors([each], own, quantity)[:, 0] for own in (seen, unseen))
        facts |= _rmse(f"{prefix}{quantity}_rmse", of_seen, seen.follower)
        facts |= _rmse(f"{prefix}test_{quantity}_rmse", of_unseen, parts.unseen_followers)
    squares = {prefix: mean_errors([each], unseen)[:, 0] for prefix, each in entrants.items()}
    for prefix in filter(None, entrants):
        facts[f"beats_{prefix[:-1]}"] = is_clearly_less(squares[""], squares[prefix], parts)
    better = {p for p, own in squares.items() if is_clearly_less(own, squares[""], parts)}
    sentences, warnings = _on_the_gaps(facts, better), [_OVERFITTED] * ("common_" in better)
    seeds, simulated = range(first_seed, first_seed + FRESH_SEEDS), {}
    for key, whose, own in (
        ("rings", "the", rings),
        ("test_rings", "the test", parts.unseen.rings),
    ):
        runs = {r: {p: r.free_runs([e], seeds)[0] for p, e in entrants.items()} for r in own}
        facts[key] = [_ring_facts(*pair) for pair in runs.items()]
        simulated[key] = {ring: found[""] for ring, found in runs.items()}
        for ring, found in simulated[key].items():
            name = f"{whose} ring" + f" of {ring.road['n_vehicles']} cars" * (len(own) > 1)
            sentences += _on_a_ring(name, ring, found.mean(axis=0))
    warnings += _no_replica(simulated["rings"], parts.seen.rings)
    judged = simulated["test_rings"] or simulated["rings"]
    score = misfit(squares[""].mean(), [ring_misfit(*pair) for pair in judged.items()])
    typical = rings[0].typical_seed(simulated["rings"][rings[0]], seeds) if rings else None
    facts["verdict"] = " ".join(sentences)
    return Verdict(facts, squares[""], float(score), warnings, typical)


def _on_the_gaps(facts: dict[str, Any], better: set[str]) -> list[str]:
    """`better` has the prefixes of the entrants that clearly beat the fit."""
    error, unfitted = facts["test_gap_rmse"], facts["default_test_gap_rmse"]
    caveat = _UNSURE if error < unfitted else ": no gain in the gaps"
    sentences = [
        f"On data that the fit did not see, the gaps are off by {error:.2f} m, and without a fit "
        f"by {unfitted:.2f} m{'' if facts['beats_default'] else caveat}."
    ]
    rivals = {"speed_only_": "a fit of the desired speed alone", "common_": "one fit for all"}
    for prefix, rival in rivals.items():
        if (own := facts.get(f"{prefix}test_gap_rmse")) is not None:
            how = "worse" if facts[f"beats_{prefix[:-1]}"] else "not clearly worse"
            how = "better" if prefix in better else how
            sentences.append(f"Compared with this fit, {rival} is {how}, at {own:.2f} m.")
    return sentences


def _on_a_ring(name: str, ring: RecordedRing, simulated: Floats) -> Iterator[str]:
    miss, own, recorded = (
        dict(zip(STATISTICS, each, strict=True))
        for each in (ring.misses(simulated), simulated, ring.statistics)
    )
    yield (
        f"Simulations of {name} miss its mean speed by {miss['mean_speed']:+.1%}, and its speed "
        f"range by {miss['speed_range']:+.1%}."
    )
    if ring.is_intermittent:
        shares = own["jammed_time"], recorded["jammed_time"]
        yield "They are jammed for {:.0%} of the time, against {:.0%}.".format(*shares)
    if not np.isnan(wave := recorded["wave_speed"]):
        told = f"Their wave travels at {own['wave_speed']:.1f} m/s, against {wave:.1f}."
        yield told if _has_wave(simulated) else "They have no wave."


def _has_wave(simulated: Floats) -> bool:
    """Else its speed is only that at which noise is handed on."""
    own = dict(zip(STATISTICS, simulated, strict=True))
    return bool(own["speed_std"] >= least_spread(own["mean_speed"]) / 2)


def is_clearly_less(squares: Floats, others: Floats, parts: Split) -> bool:
    """Whether errors on the unseen pieces are smaller than others by more than chance."""
    gain = interval_of_mean(others - squares, parts.unseen_followers)
    return gain is not None and gain[0] > 0


def _no_replica(
    simulated: Mapping[RecordedRing, Floats], as_seen: Sequence[RecordedRing]
) -> Iterator[str]:
    """A warning for each ring that simulations miss, with what they miss."""
    for (ring, found), seen in zip(simulated.items(), as_seen, strict=True):
        if (is_far := np.abs(ring.misses(found.mean(axis=0))) > _CLOSE).any():
            missed = [name.replace("_", " ") for name in compress(STATISTICS, is_far)]
            is_lopsided = (np.abs(ring.misses(seen.statistics)) > _CLOSE / 2)[is_far].any()
            yield (
                f"A simulation of these drivers does not replicate the ring of "
                f"{ring.road['n_vehicles']} cars in its {' and '.join(missed)}."
            ) + _LOPSIDED * bool(is_lopsided)


def _rmse(key: str, squares: Floats, followers: Indices) -> dict[str, Any]:
    bounds = interval_of_mean(squares, followers)
    roots = bounds and tuple(max(each, 0) ** 0.5 for each in bounds)
    return {key: float(squares.mean() ** 0.5), f"{key}_ci": roots}


def _ring_facts(ring: RecordedRing, runs: Mapping[str, Floats]) -> dict[str, Any]:
    facts = dict(ring.road)
    for k, name in enumerate(STATISTICS):
        recorded = float(ring.statistics[k])
        facts[f"recorded_{name}"] = None if np.isnan(recorded) else recorded
        for prefix, found in runs.items():
            is_known = name != "wave_speed" or _has_wave(found.mean(axis=0))
            facts[prefix + name] = float(found[:, k].mean()) if is_known else None
            facts[f"{prefix}{name}_ci"] = interval(pd.Series(found[:, k])) if is_known else None
    return facts
