"""The tables of the manual's page on overtaking, from batch/overtaking_*.toml and signs.toml.

Run it in the project's folder. It makes or resumes each sweep in `results/`. Every control gets the
κ that is best on the first 40% of the seeds, and is then judged on the others.
"""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from measuring import print_table

from tadaki_abm import BatchRunner
from tadaki_abm.studies.scenario_runner import interval

ON_THE_RING = {"mean_speed": ".2f", "speed_range": ".1f", "lane_changes": ".2f"}
ON_THE_MOTORWAY = {"outflow": ",.0f", "delay": ".0f", "lane_changes": ".2f"}
SWEEPS = {
    "ring": ON_THE_RING,
    "motorway": ON_THE_MOTORWAY,
    "motorway_idm": ON_THE_MOTORWAY,
}


def control_of(run: pd.Series) -> str:
    if run["control"] == "vsa":
        return "Signs that react" if run.get("sign_controller") == "integral" else "Advisory"
    amount = run.get("n_cavs", run["cav_share"])
    if run["placement"] == "clustered":
        return "CAVs abreast"
    return {0: "No control", 1: "One CAV", 0.001: "One CAV", 2: "Two CAVs apart"}.get(
        amount, "10% CAVs"
    )


def judged(runs: pd.DataFrame) -> pd.DataFrame:
    """The held-out runs of one control under one rule, at its best κ."""
    is_search = runs["noise_seed"].rank(pct=True) <= 0.4
    worth = runs["outflow"] if "outflow" in runs else runs["mean_speed"] - runs["speed_range"]
    best = worth[is_search].groupby(runs["kappa"]).mean().idxmax()
    return runs[~is_search & (runs["kappa"] == best)]


def estimate(values: pd.Series, form: str) -> str:
    low, high = interval(values)
    return f"{values.mean():{form}} ± {(high - low) / 2:{form}}"


def rows(cases: dict, measures: dict[str, str]) -> Iterator[list[str]]:
    for control, runs in cases.items():
        has_kappa = control not in ("No control", "Signs that react")
        kappa = f"{runs['kappa'].iloc[0]:g}" if has_kappa else ""
        cells = (estimate(runs[name], form) for name, form in measures.items())
        yield [control, kappa, *cells, f"{runs['jammed'].mean():.0%}", runs["contacts"].max()]


def report(name: str, measures: dict[str, str]) -> None:
    runner = BatchRunner(f"batch/overtaking_{name}.toml", out=Path("results", f"overtaking_{name}"))
    runs, by_rule = runner.run(), {}
    for (rule, control), own in runs.groupby(
        ["lane_rule", runs.apply(control_of, axis=1)], sort=False
    ):
        by_rule.setdefault(rule.rpartition(":")[2], {})[control] = judged(own)
    usual = by_rule["faster_lane"]
    print_table([name, "κ", *measures, "Jammed", "Most contacts"], rows(usual, measures))
    for measure in list(measures)[:2]:
        cells = (
            [rule, *(estimate(cases[control][measure], measures[measure]) for control in usual)]
            for rule, cases in by_rule.items()
        )
        print_table([measure, *usual], cells)


def report_signs() -> None:
    runs = BatchRunner("batch/signs.toml", out=Path("results", "signs")).run()
    cases = runs.groupby(["inflow", "ramp_inflow", runs.apply(control_of, axis=1)], sort=False)
    measures = {"outflow": ",.0f", "travel_time": ".1f", "delay": ".0f"}
    table = []
    for (inflow, ramp_inflow, control), own in cases:
        cells = (estimate(own[name], form) for name, form in measures.items())
        table.append([f"{inflow:,.0f} + {ramp_inflow:.0f}", control, *cells])
    print_table(["Demand", "Control", *measures], table)


if __name__ == "__main__":
    for sweep in SWEEPS.items():
        report(*sweep)
    report_signs()
