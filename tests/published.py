"""The two optima that the paper quotes."""

import pytest

from tadaki_abm.control.policy import load_policy

OPTIMA = {28: (7.5, 20.5, -81.7), 36: (3.65, 5.6, -54.1)}
"""By the number of cars: κ* (m/s), and the changes of V̄ and R̄ (%) with one CAV."""


def check_optimum(best, n_vehicles):
    kappa, faster, smoother = OPTIMA[n_vehicles]
    assert best["mean_speed_change_pct"] == pytest.approx(faster, abs=2.5)
    assert best["speed_range_change_pct"] == pytest.approx(smoother, abs=2.5)
    assert best["kappa_star"] == pytest.approx(kappa, abs=0.1)
    assert best["runs"] <= 3000
    assert best["jam_share"] < 0.5
    assert best["kappa_cliff"] > best["kappa_star"]
    # The shipped policy agrees with this fresh and finer optimisation.
    advice = load_policy().advice("cav", n_vehicles / 314, 1 / n_vehicles)
    assert advice == pytest.approx(best["kappa_star"], abs=0.15)
