"""Changing a ring while it runs, and the advice that follows its density."""

import json

import pytest
from figures import titles

from tadaki_abm import HumanDriver, RingRoadModel
from tadaki_abm.control.policy import PolicyWarning, load_policy
from tadaki_abm.support.errors import DriverError


def run(model, seconds):
    for _ in range(3 * seconds):
        model.step()


def table_kappa(n_vehicles, control="cav"):
    """The shipped entry with the smallest share of vehicles."""
    entries = [
        e for e in load_policy().entries if (e.n_vehicles, e.control) == (n_vehicles, control)
    ]
    return min(entries, key=lambda entry: entry.share).kappa


def test_a_car_joins_in_the_middle_of_the_largest_gap():
    model = RingRoadModel(noise_seed=1)
    run(model, 100)
    follower = max(model.road.vehicles, key=lambda vehicle: vehicle.gap)
    room = follower.gap
    newcomer = model.add_vehicle()
    assert follower.leader is newcomer
    assert [follower.gap, newcomer.gap] == pytest.approx([(room - 3.9) / 2] * 2)
    assert len(model.agents) == model.params.n_vehicles == 31


def test_a_car_that_leaves_gives_its_room_to_its_follower():
    model = RingRoadModel(n_vehicles=10, circumference=100)
    model.remove_vehicle(0)
    assert [round(vehicle.gap, 6) for vehicle in model.road.vehicles] == [6.1] * 8 + [16.1]
    assert len(model.agents) == 9


def test_a_refused_change_leaves_the_ring_as_it_was():
    model = RingRoadModel(n_vehicles=45, n_cavs=45)
    for change, cause in (
        (model.add_vehicle, "largest gap"),
        (model.remove_vehicle, "more than the 44"),
        (lambda: model.update(kappa=-1), "kappa"),
        (lambda: model.update(n_vehicles=46), "add_vehicle"),
        (lambda: model.brake(99), "no vehicle 99"),
    ):
        with pytest.raises(ValueError, match=cause):
            change()
    assert len(model.agents) == len(model.road.vehicles) == model.params.n_vehicles == 45


def test_a_braked_car_slows_down_and_then_drives_on():
    model = RingRoadModel(n_vehicles=10, kick=False, noise=0)
    run(model, 60)
    car = model.road.find(3)
    cruising = car.speed
    model.brake(3, seconds=1)
    for _ in range(4):
        model.step()
    assert car.speed == pytest.approx(cruising - 4, abs=0.1)
    run(model, 30)
    assert car.speed == pytest.approx(cruising, abs=0.2)


@pytest.mark.slow
def test_the_advice_follows_the_density_over_the_window():
    model = RingRoadModel(n_vehicles=28, n_cavs=1, kappa="auto", noise_seed=1)
    assert model.advised_speed is None
    run(model, 100)
    assert model.advised_speed == pytest.approx(table_kappa(28))
    model.add_vehicle()
    model.add_vehicle()
    run(model, 15)
    assert model.gauge.density == pytest.approx(29 / 314)
    assert table_kappa(30) < model.advised_speed < table_kappa(28)
    run(model, 16)
    assert model.advised_speed == pytest.approx(table_kappa(30))
    for _ in range(8):
        model.remove_vehicle()
    run(model, 31)
    assert model.advised_speed is None


@pytest.mark.parametrize("changes", [{"noise": 2}, {"n_vehicles": 45}, {"ideal_speed": 12}])
def test_the_policy_says_when_it_was_made_for_other_conditions(changes):
    with pytest.warns(PolicyWarning, match="policy_table"):
        RingRoadModel(n_cavs=1, kappa="auto", **changes)


def test_a_file_that_is_no_policy_is_refused(tmp_path):
    (tmp_path / "policy.json").write_text(json.dumps({"entries": []}))
    with pytest.raises(ValueError, match="not a table from policy_table"):
        RingRoadModel(n_cavs=1, kappa="auto", policy=tmp_path / "policy.json")


def test_a_driver_that_cannot_be_made_leaves_the_ring_as_it_was():
    class Picky(HumanDriver):
        def __init__(self, *args):
            super().__init__(*args)
            assert self.unique_id < 3

    model = RingRoadModel(n_vehicles=3, human_driver=Picky)
    larger = RingRoadModel(n_vehicles=6)
    for ring, change in (
        (model, model.add_vehicle),
        (larger, lambda: larger.update(human_driver=Picky)),
    ):
        before = ring.params, list(ring.drivers), list(ring.agents), list(ring.road.vehicles)
        with pytest.raises(DriverError, match="vehicle 3"):
            change()
        assert (ring.params, ring.drivers, list(ring.agents), ring.road.vehicles) == before


@pytest.mark.parametrize(
    "setting", [{}, {"n_cavs": 1, "control_start": 900}, {"control": "vsa", "kappa": 9}]
)
def test_one_driver_given_a_low_ideal_speed_holds_up_the_ring(setting):
    model = RingRoadModel(n_vehicles=10, circumference=150, noise=0, **setting)
    model.drivers[0].ideal_speed = 8
    run(model, 20)
    model.add_vehicle()
    model.update(risk_weight=12)  # which seats new drivers
    run(model, 130)
    assert model.drivers[0].ideal_speed == 8
    assert model.road.column("speed") == pytest.approx(8, abs=0.2)


def test_an_advised_driver_given_an_ideal_speed_aims_for_that():
    model = RingRoadModel(n_vehicles=5, n_cavs=1, control_start=0, noise=0)
    model.drivers[0].ideal_speed = 4
    run(model, 100)
    assert model.road.column("speed") == pytest.approx(4, abs=0.1)


def test_other_assignments_are_refused_or_pointed_out():
    model = RingRoadModel(n_cavs=1)
    with pytest.raises(ValueError, match="ideal_speed = -1 is not possible"):
        model.drivers[3].ideal_speed = -1
    with pytest.raises(ValueError, match=r"model\.update\(kappa="):
        model.params.kappa = 5
    model.kappa = 5
    assert model.summary()["warnings"] == [
        "Assigning model.kappa changes nothing: use model.update(kappa=...)."
    ]


def test_a_title_and_a_summary_say_that_a_parameter_did_not_hold_throughout():
    model = RingRoadModel(n_vehicles=12, n_cavs=1, control_start=5, duration=30, warmup=0)
    run(model, 2)
    model.update(kappa=7, duration=40)  # no advice has acted yet
    run(model, 8)
    assert model.summary()["warnings"] == []
    model.update(kappa=4)
    run(model, 10)
    title = "12 vehicles on 314 m, 1 CAV at κ = 4 m/s from 10 s; at first κ = 7"
    assert titles(model.plot()) == [model.replay().title] == [title]
    (warning,) = model.summary()["warnings"]
    assert "held only since 10 s. The run began with kappa = 7," in warning
    model.add_vehicle()
    model.control_on = False
    run(model, 1)
    assert "kappa = 7, n_vehicles = 12, control_on = True," in model.summary()["warnings"][0]
    for kappa in (7, 5, 6):
        model.update(kappa=kappa)
        run(model, 1)
    assert "began with kappa = 7 then 4 then 7 then …, n_veh" in model.summary()["warnings"][0]
