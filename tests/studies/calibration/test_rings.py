"""What a fit matches of a ring, and several rings in one fit."""

import pandas as pd
import pytest
from known_drivers import filmed
from made_up import newell, newell_ring

from tadaki_abm import Scenario, calibrate, read_trajectories, run
from tadaki_abm.studies.calibration.candidate import Candidate
from tadaki_abm.studies.calibration.recording import FitRecording
from tadaki_abm.studies.calibration.ring_statistics import STATISTICS, wave_speed_by_delay


@pytest.mark.parametrize(("wave", "lag"), [(-3, 1.5), (-6, 0.8), (-9, 1.1), (-4, 2.3)])
def test_the_delay_from_car_to_car_gives_newells_wave_speed(wave, lag):
    period = 16 * lag
    cars = newell(wave, n=16, lag=lag, period=period, seconds=150)
    speed = cars.pivot(index="time", columns="vehicle", values="speed").to_numpy()[:, ::-1, None]
    spacing = lag * (speed.mean() - wave)
    assert wave_speed_by_delay(speed, spacing) == pytest.approx(wave, rel=0.06)


def test_a_ring_that_jams_for_half_of_its_time_is_measured_so():
    jammed, ring = newell_ring(seconds=96)
    pace = jammed["speed"].mean()
    calm = jammed[jammed["time"] == 96].merge(pd.Series(range(1, 97), name="later"), how="cross")
    later = calm["later"]
    calm = calm.assign(time=96 + later, position=calm["position"] + pace * later, speed=pace)
    table = read_trajectories(pd.concat([jammed, calm[list(jammed)]]), circumference=ring)
    (whole,) = FitRecording.of([table], 4, 30, gaps_only=False).rings()
    found = dict(zip(STATISTICS, whole.statistics, strict=True))
    assert (found["jammed_time"], found["low_speed"]) == pytest.approx((0.5, 0.4), abs=0.01)
    assert found["wave_speed"] == pytest.approx(-5, abs=0.2)
    assert whole.is_intermittent


@pytest.mark.parametrize("seeds", [range(9), range(20, 29)])
def test_the_run_that_is_shown_is_no_outlier(seeds):
    ring = Scenario(n_vehicles=22, circumference=230, noise=3, kick=0, warmup=0, duration=60)
    table = read_trajectories(run(ring, noise_seed=99).trajectories(), circumference=230)
    (whole,) = FitRecording.of([table], ring.vehicle_length, 30, gaps_only=False).rings()
    ranges = pd.Series({seed: run(ring, noise_seed=seed).speed_range for seed in seeds})
    (runs,) = whole.free_runs([Candidate(ring)], seeds)
    assert 3 <= ranges.rank()[whole.typical_seed(runs, seeds)] <= 7


@pytest.mark.slow
@pytest.mark.parametrize(("wave", "seed"), [(-3, 0), (-5, 1)])
def test_a_replica_has_the_wave_of_newells_ring(wave, seed):
    laps, ring = newell_ring(wave, seconds=121)
    fit = calibrate(laps, circumference=ring, generations=40, seed=seed)
    for noise_seed in (1, 2):
        replica = run(**fit.setting, noise_seed=noise_seed)
        assert replica.wave_speed == pytest.approx(wave, rel=0.15)
        assert replica.mean_speed == pytest.approx(laps["speed"].mean(), rel=0.05)


@pytest.mark.slow
def test_rings_of_different_lengths_are_fitted_together_and_predict_a_third(tadaki):
    drivers = Scenario(human_driver="idm", human={"headway": 1.4}, warmup=200, duration=261)
    for count, length, car in ((10, 150, 4), (14, 260, 6), (12, 200, 5)):
        ring = drivers.changed(n_vehicles=count, circumference=length, vehicle_length=car)
        filmed(ring.changed(noise_seed=1)).assign(length=car).to_csv(f"{count}.csv", index=False)
    how = ["--driver", "idm", "--only", "headway", "--generations", 6, "--json"]
    fit = tadaki("calibrate", "10.csv", "14.csv", "--test", "12.csv", *how).json
    rings = [*fit["rings"], *fit["test_rings"]]
    assert [(r["n_vehicles"], round(r["circumference"]), r["vehicle_length"]) for r in rings] == [
        (10, 150, 4), (14, 260, 6), (12, 200, 5),
    ]  # fmt: skip
    assert fit["data"]["pieces"] == 2 * (10 + 14)
    assert fit["parameters"]["human.headway"] == pytest.approx(1.4, rel=0.03)
    assert rings[2]["mean_speed"] == pytest.approx(rings[2]["recorded_mean_speed"], rel=0.03)
    assert "would prove nothing" in tadaki("calibrate", "10.csv", "14.csv", "--test", "14.csv").err


@pytest.mark.slow
def test_each_rings_own_drivers_drive_it_in_a_fit_per_driver():
    ring = Scenario(human_driver="idm", n_vehicles=6, circumference=90, duration=261, noise_seed=1)
    tables = [filmed(ring.changed(human={"headway": each})) for each in (1.0, 2.0)]
    fit = calibrate(tables, driver="idm", only="headway", per_driver=True, generations=16)
    assert fit.drivers["human.headway"].tolist() == pytest.approx([1] * 6 + [2] * 6, rel=0.12)
    for own in fit.rings:
        assert own["mean_speed"] == pytest.approx(own["recorded_mean_speed"], rel=0.05)
