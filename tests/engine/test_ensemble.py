"""The engine under outside control, and on a road of another kind."""

import numpy as np
import pytest

from tadaki_abm import Driver, RingRoadModel
from tadaki_abm.engine.ensemble import Ensemble
from tadaki_abm.roads import Scenario
from tadaki_abm.traffic.measures import MEASURES

RING = {"n_cavs": 1, "duration": 120, "warmup": 20, "control_start": 30}


def measures_of(model):
    return [model.summary()[name] for name in MEASURES]


@pytest.mark.parametrize("driver", ["adaptive_seek", "pi_saturation"])
def test_steps_taken_in_any_pieces_end_as_one_run_does(driver):
    runs = [(Scenario(**RING, cav_driver=driver), seed) for seed in range(3)]
    pieces = Ensemble(runs)
    for steps in (1, 0, 86, 7, 130):
        pieces.advance(steps)
        pieces.observe()
        pieces.step()
    np.testing.assert_array_equal(pieces.run(), Ensemble(runs).run())


def test_actions_from_outside_drive_as_a_mesa_agent_would():
    def wish(seen):
        return np.minimum(5.0, seen.gap - 3) - seen.speed

    class Inside(Driver):
        def choose_action(self, seen):
            return wish(seen)

    ensemble = Ensemble([(Scenario(**RING), seed) for seed in range(2)])
    ensemble.advance(90)
    actions = np.full((30, 2), np.nan)
    while ensemble.steps < 360:
        actions[0] = wish(ensemble.observe())[0]
        ensemble.step(actions)
    for seed, row in enumerate(ensemble.measures()):
        model = RingRoadModel(**RING, cav_driver=Inside, noise_seed=seed)
        model.run_model()
        assert row.tolist() == measures_of(model)


@pytest.mark.parametrize("control", [{"cav_driver": "follower_stopper"}, {"control": "vsa"}])
def test_advice_from_outside_acts_as_an_update_does(control):
    ensemble = Ensemble([(Scenario(**RING, **control), 4)] * 2)
    ensemble.advance(200)
    ensemble.advise([2, 3])
    for kappa, row in zip((2, 3), ensemble.run(), strict=True):
        model = RingRoadModel(**RING, **control, noise_seed=4)
        for _ in range(200):
            model.step()
        model.update(kappa=kappa)
        model.run_model()
        assert row.tolist() == measures_of(model)


class Lane:
    """A straight road behind a car that drives at a steady 5 m/s."""

    def __init__(self, scenarios):
        self.density = np.zeros(len(scenarios))

    def place(self, traffic):
        traffic.position[:] = 10 * np.arange(-len(traffic.position), 0)[:, None]

    def look(self, traffic, step, sight):
        front = 5 * step / 3, 5, 0
        x, v, a = (
            np.vstack([own[1:], np.full_like(own[0], value)])
            for own, value in zip(traffic[:3], front, strict=True)
        )
        sight[:] = x - 3.9 - traffic.position, traffic.speed, traffic.accel, v, a

    def settle(self, traffic, step, tally):
        pass


def test_a_new_road_needs_no_step_of_its_own():
    calm = Scenario(n_vehicles=4, noise=0, kick=False, human_driver="linear_acc")
    ensemble = Ensemble([(calm.changed(human={"headway": t}), 0) for t in (1.5, 3)], road=Lane)
    ensemble.advance(900)
    assert ensemble.observe().gap == pytest.approx(np.tile([2 + 1.5 * 5, 2 + 3 * 5], (4, 1)))


def test_what_cannot_be_done_is_refused():
    ensemble = Ensemble([(Scenario(), 0)])
    advised = Ensemble([(Scenario(n_cavs=1), 0)] * 2)
    for call, told in (
        (lambda: Ensemble([(Scenario(), 0), (Scenario(n_vehicles=9), 0)]), "agree in n_vehicles"),
        (lambda: ensemble.step(np.zeros(30)), r"shape \(30, 1\)"),
        (lambda: Ensemble([Scenario()]), "pair of a Scenario and a noise seed"),
        (lambda: ensemble.advise(5), "Nobody follows advice"),
        (lambda: advised.advise(-1), "between 0.001 and 100"),
        (lambda: advised.advise(np.nan), "between 0.001 and 100"),
        (lambda: advised.advise("auto"), "must be one number"),
        (lambda: advised.advise([4, 5, 6]), "one for each of 2 runs"),
        (ensemble.measures, "before warmup"),
    ):
        with pytest.raises(ValueError, match=told):
            call()
