"""What `tadaki stability` says and draws of the gain from car to car."""

from collections.abc import Collection
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from tadaki_abm.cli.output import print_json, print_table, print_warnings, say
from tadaki_abm.scenario import PlatoonScenario, RoadScenario, plain
from tadaki_abm.support.textfile import write_csv

if TYPE_CHECKING:
    from tadaki_abm.studies.stability.string_stability import Response

_PERIODS_SHOWN = (200, 100, 50, 20, 10, 5, 2)


def report_platoon(
    platoon: PlatoonScenario,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
    omit: Collection[str],
) -> None:
    """Print and draw the gains of a platoon. Its JSON leaves out the parameters in `omit`."""
    from tadaki_abm.drivers.values import whole_row
    from tadaki_abm.roads.platoon.report import leader_doubts
    from tadaki_abm.roads.unused_parameters import unused_parameter_warnings
    from tadaki_abm.studies.stability.string_stability import string_stability
    from tadaki_abm.sweep.folder import claim
    from tadaki_abm.sweep.workers import Workers

    if platoon.kappa == "auto" and platoon.is_advised:  # at the leader's speed, nobody would follow
        platoon = platoon.changed(kappa=platoon.ideal_speed)
    platoon = platoon.changed(leader_drop=0)
    with Workers(count=1) as workers:
        response = string_stability(platoon, workers)
    with claim(out, {"stability_of": platoon.as_row()}) if out else nullcontext():
        draw_gains(platoon, response, out, plot)
    warnings = [*leader_doubts(platoon).values(), *unused_parameter_warnings(platoon)]
    if as_json:
        row = {name: value for name, value in whole_row(platoon).items() if name not in omit}
        return print_json(response.facts | {"warnings": warnings} | row)
    say(f"Behind a leader at {response.speed:g} m/s, a small wave is passed on with this gain:")
    nearest = (abs(response.periods - period).argmin() for period in _PERIODS_SHOWN)
    print_table(
        ["Period (s)", "Frequency (Hz)", "By one car", f"By {platoon.n_vehicles:,}"],
        [
            (f"{period:.3g}", f"{1 / period:.3f}", f"{gain:.3f}", f"{gain**platoon.n_vehicles:.3g}")
            for period, gain in ((response.periods[k], response.gains[k]) for k in nearest)
        ],
    )
    say(f"Verdict: {verdict_in_words(response)}")
    if response.method == "simulated":
        say("This driver has a memory or draws by chance, so the gains are from simulated waves.")
    print_warnings(warnings)
    return say(f"The gains and their diagram are in {out}.") if out else None


def verdict_in_words(response: "Response") -> str:
    if not response.settles:
        return "string unstable. Even behind a steady leader this driver sways, so no gain applies."
    if response.stable:
        return "string stable. No small wave grows from car to car."
    return (
        f"string unstable. A wave with a period of {response.peak_period:.0f} s grows most, by "
        f"{response.peak_gain - 1:.1%} from car to car."
    )


def draw_gains(
    scenario: RoadScenario, response: "Response", out: Path | None, plot: Path | None
) -> None:
    if not (out or plot):
        return
    import pandas as pd

    from tadaki_abm.plots.stability import gain_figure
    from tadaki_abm.plots.style import save

    periods, is_cav = response.periods, scenario.has_cavs and scenario.control != "vsa"
    gains = pd.DataFrame({"frequency": 1 / periods, "period": periods, "gain": response.gains})
    driver = plain(scenario.cav_driver if is_cav else scenario.human_driver)
    verdict = "string stable" if response.stable else "string unstable"
    figure = gain_figure(gains, f"{driver} at {response.speed:.3g} m/s: {verdict}")
    if out:
        write_csv(out / "gains.csv", [gains])
        save(figure, out / "gains.png")
    if plot:
        save(figure, plot)
