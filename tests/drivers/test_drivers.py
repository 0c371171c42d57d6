import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tadaki_abm import BatchRunner, Driver, HumanDriver, RingRoadModel
from tadaki_abm.physics.decision import Observation
from tadaki_abm.support.errors import DriverError

SHORT = {"duration": 30, "warmup": 0, "control_start": 0}
OWN_DRIVER = """
from tadaki_abm import Driver

class Steady(Driver):
    def choose_action(self, seen):
        return min(self.ideal_speed, seen.gap / 2) - seen.one_step_ahead().speed
"""


class Timid(HumanDriver):
    def choose_action(self, seen):
        return min(super().choose_action(seen), 0.2)


def built_in(name, **parameters):
    return RingRoadModel(human_driver=name, heterogeneity=0, **parameters).drivers[0]


def test_idm_is_at_rest_at_its_closed_form_equilibrium_gap():
    gap = (2 + 6 * 1) / math.sqrt(1 - (6 / 10.49) ** 4)
    assert built_in("idm").choose_action(Observation(gap, 6, 0, 6, 0)) == pytest.approx(0, abs=1e-9)


def test_idm_takes_a_backward_speed_as_rest():
    expected = 1 - (2 / 4) ** 2
    assert built_in("idm").choose_action(Observation(4, -9, 0, -9, 0)) == pytest.approx(expected)


def scripted(actions, base=Driver):
    class Scripted(base):
        def choose_action(self, seen):
            return actions[(self.model.steps // 4 + self.unique_id) % len(actions)]

    return Scripted


@pytest.mark.slow
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6),
    st.integers(2, 12),
    st.floats(4, 50),
    st.sampled_from([0, 1]),
)
@example([-6], 12, 10, 1)
@example([4], 2, 50, 0)
def test_no_finite_actions_take_a_speed_out_of_bounds(actions, n_vehicles, spacing, noise):
    ring = {"n_vehicles": n_vehicles, "circumference": n_vehicles * spacing, "noise": noise}
    model = RingRoadModel(**ring, human_driver=scripted(actions), noise_seed=1)
    for _ in range(300):
        model.step()
        speeds = model.road.column("speed")
        # The bumper can stop a car that has one step of full braking, 2 m/s, still to come.
        assert -2 - noise <= speeds.min() <= speeds.max() <= 100.001 + noise


@pytest.mark.parametrize("base", [Driver, HumanDriver])
@pytest.mark.parametrize(("spacing", "speed"), [(10, 0), (4.5, -0.25)])
def test_drivers_who_keep_braking_stand_or_creep_back_from_a_close_leader(base, spacing, speed):
    driver, ring = scripted([-3], base), {"n_vehicles": 5, "circumference": 5 * spacing}
    model = RingRoadModel(**SHORT, **ring, noise=0, human_driver=driver)
    model.run_model()
    assert model.road.column("speed") == pytest.approx(speed)


def test_follower_stopper_widens_its_thresholds_as_in_its_papers_example():
    """Stern et al. (2018), section 3.1: closing at 3 m/s gives 7.5, 9.75 and 15 m."""
    driver = built_in("follower_stopper", ideal_speed=6)
    commands = [driver.commanded_speed(Observation(gap, 7, 0, 4, 0)) for gap in (7.5, 9.75, 15)]
    assert commands == pytest.approx([0, 4, 6])
    assert driver.commanded_speed(Observation(14, 7, 0, 4, 0)) < 6


@pytest.mark.parametrize(
    ("gap", "command"), [(4, 0), (4.5, 0), (4.875, 2), (5.25, 4), (5.625, 5), (6, 6), (50, 6)]
)
def test_follower_stopper_commands_the_published_ramp(gap, command):
    driver = built_in("follower_stopper", ideal_speed=6)
    assert driver.commanded_speed(Observation(gap, 4, 0, 4, 0)) == pytest.approx(command)


@pytest.mark.slow
def test_follower_stopper_calms_the_ring_as_in_an_independent_prototype():
    model = RingRoadModel(n_cavs=1, cav_driver="follower_stopper", kappa=6.2, noise_seed=1)
    model.run_model()
    summary = model.summary()
    assert summary["mean_speed"] == pytest.approx(6.2, abs=0.1)
    assert summary["speed_range"] == pytest.approx(2.8, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_subclass_of_human_driver_never_runs_as_adaptive_seek(workers, caplog):
    runner = BatchRunner(SHORT | {"human_driver": Timid}, seeds=4, workers=workers)
    runs, model = runner.run(), RingRoadModel(**SHORT, human_driver=Timid, noise_seed=3)
    model.run_model()
    assert "Using the Mesa engine" in caplog.text
    assert runs["mean_speed"].iloc[3] == model.summary()["mean_speed"]
    assert runs["mean_speed"].max() < 0.2 * 30 / 2 + 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "told", "workers"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError", 2),
        (lambda: math.nan, "returned nan", 1),
        (lambda: None, "returned None", 1),
    ],
)
@pytest.mark.any_version
def test_a_failing_driver_is_named_with_its_vehicle_and_time(fault, told, workers):
    class Faulty(Driver):
        def choose_action(self, seen):
            return fault() if self.model.elapsed >= 2 and self.unique_id == 15 else 0

    with pytest.raises(DriverError, match=f"Faulty, driving vehicle 15 at t = 2.00 s, {told}"):
        BatchRunner(SHORT | {"n_cavs": 2, "cav_driver": Faulty}, seeds=2, workers=workers).run()


@pytest.mark.slow
@pytest.mark.any_version
def test_a_driver_is_found_in_the_working_folder_by_every_worker(tadaki, tmp_path):
    (tmp_path / "own_steady.py").write_text(OWN_DRIVER)
    lines = 'human_driver = "own_steady:Steady"\nseeds = 4\nduration = 60\nwarmup = 40\nnoise = 0'
    (tmp_path / "sweep.toml").write_text(lines + "\nheterogeneity = 0\nkick = false")
    assert (
        tadaki("batch", "sweep.toml", "--out", "out", "--workers", 2, "--json").json["engine"]
        == "mesa"
    )
    speeds = BatchRunner(tmp_path / "sweep.toml", out="out").run()["mean_speed"]
    assert speeds.tolist() == pytest.approx([(314 / 30 - 3.9) / 2] * 4, abs=1e-3)


@pytest.mark.parametrize(
    ("driver", "cause"),
    [
        ("no_such_module:Car", "Cannot load the driver"),
        ("math:Car", "has no class 'Car'"),
        ("math:pi", "not a subclass"),
        (Driver, "needs a method choose_action"),
    ],
)
def test_a_driver_that_cannot_drive_is_refused_before_any_run(driver, cause):
    with pytest.raises(ValueError, match=cause):
        BatchRunner({"cav_driver": driver})


@pytest.mark.parametrize("constructor", [lambda self: None, lambda self, *args: None])
def test_a_wrong_constructor_is_explained(constructor):
    with pytest.raises(DriverError, match=r"Own could not be made for vehicle 0.*super\(\)"):
        RingRoadModel(human_driver=type("Own", (HumanDriver,), {"__init__": constructor}))
