"""The JavaScript model against the Mesa model and the compiled engine."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm import DriverParams, adaptive_seek
from tadaki_abm.control.policy import load_policy
from tadaki_abm.scenario.driver_names import BUILT_IN_DRIVERS
from tadaki_abm.support.streams import ARRIVALS, NOISE, TRAITS, stream
from tadaki_abm.support.textfile import jsonable
from tadaki_abm.ui import whole_runs
from tadaki_abm.ui.live_roads import live_road
from tadaki_abm.ui.session import Session
from tadaki_abm.ui.setup import Setup

pytestmark = [
    pytest.mark.filterwarnings("ignore::tadaki_abm.policy.PolicyWarning"),
    pytest.mark.usefixtures("no_deadline"),
]

# In m, m/s and m/s², after one step from the same state. Python has adaptiveSeek in single
# precision, and `tuned` drives by it in light traffic.
TOLERANCE, SINGLE_PRECISION = 1e-9, 1e-4
ROADS = {
    "ring": {"n_cavs": 6, "control_start": 20, "heterogeneity": 0.2},
    "open": {"inflow": 3600, "cav_share": 0.4, "bottleneck": 3, "kappa": 9, "ideal_speed": 14},
    "platoon": {"n_cavs": 4, "first_cav": 2, "noise": 1, "heterogeneity": 0.1},
    "lanes": {"road": "ring", "lanes": 3, "n_vehicles": 71, "n_cavs": 5, "kappa": 3},
    "motorway": {"inflow": 5000, "ramp_inflow": 1200, "cav_share": 0.1, "kappa": 20},
}

IN_STEP = """async (load, settings, states) => {
    const session = new (await load("backends/session.js")).Session();
    session.start({ settings });
    const { road } = session;
    road.lead?.([7, 6, 5, 4, 3, 3, 3, 3, 4, 5]);
    return states.map((state) => {
        state.forEach(([position, speed, accel, lastAction], row) =>
            Object.assign(road.vehicles[row], { position, speed, accel, lastAction }));
        road.step();
        return road.vehicles.map((car) => [car.position, car.speed, car.accel, car.lastAction]);
    });
}"""
REQUESTS = """async (load, requests) => {
    const session = new (await load("backends/session.js")).Session();
    return requests.map(([action, details]) => session[action](details));
}"""


def settings_of(**changes):
    return Setup().changed(changes).values()


@pytest.mark.parametrize("road", ROADS)
@pytest.mark.parametrize("driver", BUILT_IN_DRIVERS)
@pytest.mark.parametrize("steps", [60, pytest.param(450, marks=pytest.mark.slow)])
def test_from_the_same_state_and_noise_both_take_the_same_step(javascript, road, driver, steps):
    """In 450 steps the cars are through the open road's bottleneck."""
    drivers = {"human_driver": driver, "cav_driver": driver, "noise_seed": steps}
    settings = settings_of(**{"road": road} | ROADS[road], **drivers)
    live, states = live_road(Setup().changed(settings)), []
    if road == "platoon":
        live.lead([7, 6, 5, 4, 3, 3, 3, 3, 4, 5])
    for _ in range(steps + 1):
        states.append(np.hstack(live.model.road.traffic()[:4]))
        live.model.step()
    stepped = javascript(IN_STEP, settings, states[:-1])
    tolerance = SINGLE_PRECISION if driver in ("adaptive_seek", "tuned") else TOLERANCE
    for ours, theirs in zip(states[1:], stepped, strict=True):
        np.testing.assert_allclose(theirs, ours, rtol=0, atol=tolerance)


def steered(road, *steps):
    """Requests, in which a dictionary stands for a change of settings and a number for steps."""
    setup = Setup().changed(road)
    requests = [("start", {"settings": setup.values()}), ("watch", {"car": 2})]
    for each in steps:
        if isinstance(each, dict):
            setup = setup.changed(each)
            each = ("steer", {"settings": setup.values()})
        requests.append(("advance", {"steps": each}) if isinstance(each, int) else each)
    return requests


# No gap is halved twice in one step, since rounding would then decide between its equal halves.
SCRIPTS = {
    "cars join and leave": steered(
        {"n_vehicles": 47, "n_cavs": 2}, 9, {"n_vehicles": 50}, 90, {"n_vehicles": 12}, 30,
        {"n_vehicles": 13, "n_cavs": "all"}, 20,
    ),
    "the policy follows the density": steered(
        {"kappa": "auto", "n_cavs": 1}, 60, {"n_vehicles": 31}, 60, {"control": "vsa"}, 30,
        {"control": "acc", "n_cavs": 9, "compliance": 0.5}, 30, {"control_on": False}, 9,
    ),
    "a light and a brake": steered(
        {"n_vehicles": 12, "human_driver": "idm"}, 45, ("light", {"position": 400}), 90,
        ("brake", {"car": 3}), 9, {"n_vehicles": 9}, 9, ("light", {"position": None}), 30,
    ),
    "rules keep their memory, or start afresh": steered(
        {"human_driver": "pacer", "cav_driver": "pi_saturation", "n_cavs": 3}, 45, {"kappa": 4},
        20, {"human.floor": 0.1}, 20, {"fleet_seed": 7}, 20, {"cav_driver": "tuned"}, 20,
    ),
    "the inflow changes": steered(
        {"road": "open", "inflow": 0}, 5, {"inflow": 3000}, {"inflow": 3600}, 60,
        {"control": "acc", "cav_share": 0.5, "compliance": 0.5}, 30, {"inflow": 500}, 60,
    ),
    "a sign, and random arrivals": steered(
        {"road": "open", "arrivals": "random", "control": "vsa", "control_start": 30, "kappa": 5,
         "inflow": 900, "ideal_speed": 14}, 150, {"inflow": 1500}, 250,
    ),
    "cars join several lanes, and stop at a light": steered(
        {"lanes": 2, "n_vehicles": 9, "n_cavs": 1, "kappa": 3, "human_driver": "idm"}, 90,
        {"n_vehicles": 10}, 60, ("light", {"position": 100}), 150, ("light", {"position": None}),
        {"n_vehicles": 2}, 60, {"n_vehicles": 3}, 30,
    ),
    "an odd car out, in lanes that are nearly full": steered({"lanes": 2, "n_vehicles": 99}, 9),
    "random arrivals in each lane and on the ramp": steered(
        {"road": "motorway", "lanes": 3, "arrivals": "random", "human_driver": "idm"}, 60,
        {"ramp_inflow": 1500, "inflow": 900}, 60, {"control": "vsa"}, 60,
    ),
    "a ramp beside one lane": steered({"road": "motorway", "lanes": 1, "inflow": 900}, 60),
    "a leader": steered(
        {"road": "platoon", "n_cavs": 1, "kappa": "auto", "n_vehicles": 4}, 3,
        ("advance", {"steps": 30, "leader": [7, 6.5, 6, 5.5]}), ("brake", {"car": 2}), 30,
    ),
    "the wheel": [
        ("take_wheel", {"noise_seed": 3}),
        *(("drive", {"steps": 60, "pedal": pedal}) for pedal in (0, 1, 0, -1, 1, 0, 1)),
    ],
}  # fmt: skip


def assert_alike(ours, theirs, where=""):
    if isinstance(ours, dict):
        assert ours.keys() == theirs.keys(), where
        for key in ours:
            assert_alike(ours[key], theirs[key], f"{where}.{key}")
    elif isinstance(ours, list):
        assert len(ours) == len(theirs), where
        for index, pair in enumerate(zip(ours, theirs, strict=True)):
            assert_alike(*pair, f"{where}[{index}]")
    else:
        assert ours == theirs or abs(ours - theirs) < 0.01 + 0.001 * abs(ours), where


@pytest.mark.parametrize("script", SCRIPTS)
def test_both_back_ends_give_the_same_replies(javascript, script):
    session, requests = Session(), SCRIPTS[script]
    replies = [jsonable(session.answer(*request, [])) for request in requests]
    assert_alike(replies, javascript(REQUESTS, requests))


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [{}, {"n_vehicles": 27}, {"n_vehicles": 40, "noise": 3}, {"control": "vsa", "kappa": 7.7}]
    + [{"lanes": 2, "n_vehicles": 60, "n_cavs": 1}]
    + [{"n_cavs": 1, "cav_driver": driver} for driver in BUILT_IN_DRIVERS],
    ids=str,
)
def test_long_runs_agree_within_their_scatter(javascript, changes):
    """The means over eight seeds differ by less than one standard error of Python's."""
    runs = [
        {"settings": settings_of(noise_seed=seed, **changes), "warmup": 200, "duration": 1000}
        for seed in range(100, 108)
    ]
    ours = whole_runs.measured([whole_runs.WholeRun(**run) for run in runs])
    theirs = javascript(
        "async (load, runs) => runs.map((await load('model/whole_run.js')).measureRun)", runs
    )
    assert list(theirs[0]) == whole_runs.PAGE_MEASURES
    for name in ("mean_speed", "speed_range", "fuel", "jammed"):
        one, other = (np.array([run[name] for run in each]) for each in (ours, theirs))
        assert abs(one.mean() - other.mean()) <= one.std(ddof=1) / np.sqrt(len(one)), name


@pytest.mark.parametrize("seed", [0, 1, 999])
def test_the_random_numbers_are_numpys(javascript, seed):
    draws = """async (load, seed, purpose, skipped, method, count) => {
        const stream = new (await load("model/random.js")).Stream(seed, purpose, skipped);
        return Array.from({ length: count }, () => stream[method](0.3));
    }"""
    normals = stream(seed, NOISE).standard_normal(50_000)
    assert (abs(normals) > 3.7).any()  # in the tail
    np.testing.assert_allclose(javascript(draws, seed, NOISE, 0, "normal", 50_000), normals, 1e-10)
    uniform = stream(seed, TRAITS, 10**9).random(9).tolist()
    assert javascript(draws, seed, TRAITS, 10**9, "uniform", 9) == uniform
    counts = stream(seed, (*ARRIVALS, 5)).poisson(0.3, 999).tolist()
    assert javascript(draws, seed, (*ARRIVALS, 5), 0, "poisson", 999) == counts


@given(
    st.tuples(*(st.floats(*ends) for ends in ((0, 60), (-1, 30), (-6, 4), (-1, 30), (-6, 4)))),
    st.fixed_dictionaries({
        "ideal_speed": st.floats(0.1, 30), "speed_margin": st.floats(0, 3),
        "risk_weight": st.floats(0, 40), "rationality": st.floats(0, 1000),
        "speed_tolerance": st.floats(0.01, 2), "closing_margin": st.floats(0, 3),
    }),
)  # fmt: skip
def test_the_actions_that_adaptive_seek_leaves_out_have_no_weight(javascript, seen, own):
    chosen, terms = javascript(
        """async (load, [gap, speed, accel, leaderSpeed, leaderAccel], p) => {
            const { adaptiveSeek, utilityTerms } = await load("model/adaptive_seek.js");
            const { outlook } = await load("model/motion.js");
            const view = outlook({ gap, speed, accel, leaderSpeed, leaderAccel });
            return [adaptiveSeek, utilityTerms].map((each) => each(view, p.ideal_speed, p));
        }""",
        seen,
        (params := DriverParams(**own)).model_dump(),
    )
    weights = np.exp(params.rationality * (np.array(terms[3]) - max(terms[3])))
    assert chosen == pytest.approx(np.average(np.linspace(-6, 4, 41), weights=weights), abs=1e-5)
    assert chosen == pytest.approx(adaptive_seek(*seen, params), abs=0.002)  # λ is up to 1000


@given(st.sampled_from(["cav", "acc", "vsa"]), st.floats(0.07, 0.14), st.floats(0.01, 1))
def test_the_policy_gives_the_same_advice(javascript, control, density, share):
    theirs = javascript(
        "async (load, ...given) => (await load('model/policy.js')).policyAdvice(...given)",
        control, density, share,
    )  # fmt: skip
    assert theirs == pytest.approx(load_policy().advice(control, density, share))
