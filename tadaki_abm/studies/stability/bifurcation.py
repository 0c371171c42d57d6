"""Where a jam can last, by simulation, set beside where uniform flow is stable."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tadaki_abm.physics.motion import GUARD_GAP
from tadaki_abm.roads import Scenario
from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
from tadaki_abm.roads.warnings import warnings_about
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.scenario_runner import NO_CONTROL, ScenarioRunner
from tadaki_abm.studies.stability.linear import CLEAN, Stability, common_decision, linear_stability

GROWN_JAM = CLEAN | {
    "lineup": "queue",
    "kick": False,
    "control_start": 300,
    "warmup": 1300,
    "duration": 1500,
}
"""A standing queue has 300 s to become a travelling jam, and then 1000 s to die."""
LASTING_RANGE = 0.5
"""The speed range (m/s) above which a wave is still there at the end."""
MAX_VEHICLES = 300
"""Beyond this, a wave takes too long round the ring to settle in the time allowed."""
STATES = ("only uniform flow", "both", "only jams")


def jam_outcomes(lab: ScenarioRunner, **axes: object) -> pd.DataFrame:
    """A row per setting of the grown-jam protocol, with `jam_lasts`."""
    runs = lab.run([0], **GROWN_JAM | axes)
    return runs.assign(jam_lasts=runs["speed_range"] > LASTING_RANGE)


def stability_warnings(
    scenario: Scenario, uniform: Stability, jam: pd.DataFrame | None
) -> list[str]:
    """Doubts about the uniform flow and about the run of `jam_outcomes`, if there was one."""
    calm = {"mean_speed": uniform.equilibrium_speed, "contacts": 0, "guard_steps": 0}
    warnings = warnings_about(scenario, calm | {"jammed": False}, 0)
    if jam is not None and not warnings:
        grown = scenario.changed(**GROWN_JAM)
        warnings = warnings_about(grown, dict(jam.iloc[0]), grown.duration)
    return [*warnings.values(), *unused_parameter_warnings(scenario)]


def densities_for(scenario: Scenario, points: int) -> list[float]:
    """Densities (1/m) from an open road to a crawl: 0.05 to 0.17 for the paper's cars."""
    densities = np.linspace(0.195, 0.663, points) / scenario.vehicle_length
    return [float(d) for d in densities if 1 / d - scenario.vehicle_length > GUARD_GAP]


def bifurcation(
    lab: ScenarioRunner, densities: Sequence[float], kappas: Sequence[float] = ()
) -> pd.DataFrame:
    """Both kinds of flow at each density, with N fixed and C varied.

    With `kappas`, also at each speed advised to every driver. `state` is one of `STATES`.
    """
    base = lab.ring
    advisory = {"control": "vsa", "compliance": 1.0} if kappas else {}
    runs = jam_outcomes(
        lab,
        circumference=[base.n_vehicles / density for density in densities],
        kappa=list(kappas) or base.kappa,
        **advisory,
    )
    rows = []
    for kappa, group in runs.groupby("kappa"):
        advised = base.changed(kappa=kappa, **advisory)
        decide = common_decision(advised)
        for run in group.itertuples():
            ring = advised.changed(circumference=run.circumference)
            uniform = linear_stability(ring, decide)
            rows.append({
                "density": ring.density,
                "kappa": kappa,
                "equilibrium_speed": uniform.equilibrium_speed,
                "growth_rate": uniform.growth_rate,
                "stable": uniform.stable,
                "jam_lasts": run.jam_lasts,
                "jam_mean_speed": run.mean_speed if run.jam_lasts else np.nan,
                "jam_speed_range": run.speed_range if run.jam_lasts else np.nan,
                "state": STATES[bool(run.jam_lasts) if uniform.stable else 2],
            })  # fmt: skip
    return pd.DataFrame(rows)


def dissolving_edge(lab: ScenarioRunner) -> float:
    """The highest κ (m/s) up to which a grown jam dies when every vehicle is a CAV; NaN if none."""
    lasts = jam_outcomes(lab, **_all_cavs(lab)).set_index("kappa")["jam_lasts"]
    return float(lasts.index[~lasts.cummax()].max())


def clean_optimum(lab: ScenarioRunner) -> float | None:
    """κ* (m/s) for ω = 1 by the paper's protocol, with identical drivers, no noise and all CAVs."""
    speed = lab.run([0], **CLEAN, **NO_CONTROL)["mean_speed"].item()
    return Objective().best(lab.run([0], **CLEAN, **_all_cavs(lab)).set_index("kappa"), speed)


def _all_cavs(lab: ScenarioRunner) -> dict[str, object]:
    kappas = {"start": 2, "stop": lab.ring.ideal_speed, "step": 0.05}
    return {"control": "cav", "n_cavs": "all", "kappa": kappas}
