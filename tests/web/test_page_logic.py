"""What the page works out by itself: its own unit tests, and then against the Python library."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import zxingcpp
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tadaki_abm import InputError, PlatoonModel, RingRoadModel, run
from tadaki_abm.roads.unused_parameters import unused_parameters
from tadaki_abm.roads.warnings import warnings_about
from tadaki_abm.studies.objective import Objective
from tadaki_abm.ui.controls import CONTROLS, OFFERED_ROADS, WHEN_FITTED, controls_on
from tadaki_abm.ui.explore import Exploration
from tadaki_abm.ui.lesson import listed, read_lessons
from tadaki_abm.ui.live_roads import live_road
from tadaki_abm.ui.setup import Setup

pytestmark = pytest.mark.filterwarnings("ignore::tadaki_abm.policy.PolicyWarning")

HERE = Path(__file__).parent
RELEASED = HERE.parent / "released/0.8.0"
FITTED = Setup(fitted=True)


def on_page(body, *names):
    """A function for `javascript` with these arguments, in which page.js is at hand."""
    return f"""async (load, {", ".join(names)}) => {{
        const {{ open, advance, set, settled }} = await load("../../../tests/web/page.js");
        {body}
    }}"""


def test_the_scripts_own_unit_tests_pass(node):
    with node("--test", "--test-reporter=tap", *HERE.glob("*.test.js")) as tests:
        report = tests.communicate()[0]
    assert tests.returncode == 0, report
    assert int(re.search(r"^# pass (\d+)", report, re.M)[1]) > 50


def values_of(control):
    if not control.slider:
        return st.sampled_from(list(control.menu)) if control.menu else st.booleans()
    least, most, step = control.slider
    return st.sampled_from([least, most]) | st.integers(0, 5).map(lambda k: least + k * step)


POSSIBLE = st.one_of(
    st.fixed_dictionaries(
        {"road": st.just(road)},
        optional={n: values_of(c) for n, c in controls_on(road).items() if n != "road"},
    )
    for road in OFFERED_ROADS
)
ANY_CHANGES = st.dictionaries(
    st.sampled_from([*CONTROLS, *WHEN_FITTED, "human.headway", "cav.floor", "cav.risk_weight"]),
    st.sampled_from(["all", "Auto", "true", "0", "0.5", "2", "6", "25", "60", "1e3", "-1", "idm"]),
    max_size=2,
)


def setup_of(changes):
    try:
        return Setup().changed(changes)
    except InputError:
        return None


@settings(max_examples=300)
@given(POSSIBLE, ANY_CHANGES)
@example({"fitted": True, "human_driver": "idm"}, {"ideal_speed": "60", "human.headway": "2"})
@example({"human_driver": "IDM", "kick": "No", "n_cavs": 2.0}, {"human.Headway": 2})
@example({"road": "platoon", "n_cavs": "all"}, {"kappa": "auto"})
def test_the_page_and_python_allow_the_same_settings(javascript, possible, others):
    theirs = javascript(
        """async (load, changes) => {
            const { changed, standardSettings, SettingsError } = await load("logic/settings.js");
            try {
                return changed(standardSettings(), changes);
            } catch (error) {
                if (!(error instanceof SettingsError)) throw error;
            }
        }""",
        possible | others,
    )
    ours = setup_of(possible | others)
    assert theirs == (ours and ours.values())


def test_every_released_link_sets_up_the_same_road(javascript):
    lessons = listed(read_lessons(RELEASED / "stored/lessons")[0])
    read = "async (load, ...given) => (await load('logic/link.js')).readLink(...given)"
    for link, then in json.loads((RELEASED / "answers.json").read_text())["links"].items():
        now = javascript(read, link, lessons)
        assert (now["message"], then.items() <= now["settings"].items()) == ("", True), link


@pytest.mark.slow
@settings(max_examples=300)
@given(POSSIBLE.map(setup_of).filter(bool))
def test_the_controls_that_cannot_matter_are_those_that_the_library_names(javascript, setup):
    idle = "async (load, settings) => (await load('logic/idle.js')).idleReasons(settings)"
    values = setup.values()
    theirs = {name for name in javascript(idle, values) if "." not in name}
    assert theirs == unused_parameters(setup.scenario).keys() & values.keys()


@pytest.mark.slow
@settings(max_examples=300)
@given(
    POSSIBLE.map(setup_of).filter(bool),
    st.sampled_from([-0.5, 0.01, 0.3, 5, 16, 18, 30]),
    st.booleans(),
    st.tuples(st.sampled_from([0, 15, 25, 150, 250, 600]), st.sampled_from([0, 120, 5000])),
)
@example(FITTED.changed({"speed_tolerance": 0.02, "n_cavs": 1, "kappa": 1}), 5, False, (0, 0))
@example(FITTED.changed({"speed_tolerance": 9, "rationality": 20}), 5, False, (0, 0))
def test_the_warnings_are_of_the_librarys_kinds(javascript, setup, speed, jammed, incidents):
    scenario = setup.scenario
    measures = dict(zip(("contacts", "guard_steps"), incidents, strict=True))
    measures |= {"mean_speed": speed if scenario.road_name == "ring" else None, "jammed": jammed}
    theirs = javascript(
        "async (load, ...given) => (await load('logic/warnings.js')).warningsAbout(...given)",
        setup.values(),
        measures | {"cars": scenario.usual_count, "seconds": 900},
    )
    assert theirs.keys() == warnings_about(scenario, measures, 900).keys()


@pytest.mark.parametrize(("road", "position"), [("ring", 5), ("open", 0), ("open", 200)])
def test_the_detector_reads_what_the_models_own_does(javascript, road, position):
    model = live_road(Setup().changed({"road": road})).model
    detector = model.add_detector(position)
    for _ in range(180):
        model.step()
    body = """const app = await open(`?road=${road}`);
        app.road.placeDetector(position);
        await advance(app, 180);
        return app.run.history.detector.readings.map(Object.values);"""
    theirs = np.array(javascript(on_page(body, "road", "position"), road, position), float)
    np.testing.assert_allclose(theirs, detector.table(), rtol=1e-3)


@pytest.mark.parametrize("driver", ["adaptive_seek", "linear_acc", "idm"])
def test_a_tap_on_the_brakes_shows_the_models_amplification(javascript, driver):
    (model := PlatoonModel(human_driver=driver, leader_drop=2)).run_model()
    body = """const app = await open(`?road=platoon&leader_drop=2&human_driver=${driver}`);
        await app.road.dip();
        return (await advance(app, 250)).amplification;"""
    theirs = javascript(on_page(body, "driver"), driver)
    assert theirs == pytest.approx(model.summary()["amplification"], abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_rounds_points_place_the_models_average_between_the_rivals(javascript, seed):
    def score_of(**changes):
        (model := RingRoadModel(**ring | changes, warmup=100, duration=160)).run_model()
        return model.summary()["mean_speed"] - model.summary()["speed_range"]

    ring = {"n_cavs": 1, "kappa": 5.5, "control_start": 20, "noise_seed": seed}
    body = """const lesson = { name: "own", controls: [], setup, round: { start: 100, end: 160 } };
        const app = await open("?lesson=own", { lessons: [lesson] });
        const round = app.lessons.startRound();
        await settled();
        await Promise.all([advance(app, 480), round]);
        return app.work.scores[app.lessons.activity];"""
    own, steady, _ = javascript(on_page(body, "setup"), ring)
    scores = score_of(), score_of(kappa=steady["kappa"]), score_of(n_cavs=0)
    assert own["points"] == round(100 * (scores[0] - scores[2]) / (scores[1] - scores[2])) <= 100


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_wheels_rivals_are_the_models_and_beat_no_control(javascript, seed):
    body = """const app = await open(`?view=wheel&noise_seed=${seed}`);
        await settled();
        await advance(app, 360);
        await settled();
        return app.wheel.scores;"""
    _, cav, none, tuned = javascript(on_page(body, "seed"), seed)
    plain = run(noise_seed=seed, warmup=150, duration=270)
    assert (none["mean_speed"], none["fuel"]) == pytest.approx((plain.mean_speed, plain.fuel), 1e-3)
    assert tuned["points"] > cav["points"] == 100
    assert min(tuned["mean_speed"], cav["mean_speed"]) >= none["mean_speed"]
    assert cav["speed_range"] < 0.8 * none["speed_range"]
    assert cav["fuel"] < 0.9 * none["fuel"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lesson", "changes"),
    [("2-critical-density", {})]
    + [("5-design-the-policy", {"control": control}) for control in ("cav", "acc", "vsa")],
)
def test_a_site_brings_every_run_of_its_lessons_sweeps(javascript, static_site, lesson, changes):
    """The page's curves through them are those of `optimize`."""
    page = (static_site / "index.html").read_text(encoding="utf-8")
    catalogue = json.JSONDecoder().raw_decode(page.rpartition(".showSite(")[2])[0]
    body = """const app = await open(`?lesson=${lesson}`, { ...catalogue, measure: null });
        await set(app, changes);
        await app.explore.start(app.lessons.lesson.explore);
        return app.notices.message || app.explore.sweep;"""
    theirs = javascript(on_page(body, "catalogue", "lesson", "changes"), catalogue, lesson, changes)
    own = read_lessons()[0][lesson]
    exploration = Exploration(Setup().changed(own.setup | changes), own.explore)
    while exploration.progress < 1:
        exploration.advance()
    ours = exploration.view(Objective())
    assert (theirs["progress"], theirs.get("best")) == (1, ours.get("best"))
    for one, other in zip(ours["points"], theirs["points"], strict=True):
        for name in one.keys() & other.keys():
            assert other[name] == pytest.approx(one[name], abs=1e-3), (one["x"], name)


def test_a_qr_code_of_any_size_reads_back(javascript):
    modules = "async (load, text) => (await load('logic/qr.js')).qrModules(text)"
    sizes, rng = set(), np.random.default_rng(0)
    for length in np.unique(np.geomspace(9, 2325, 150).astype(int)):
        text = "κ" + "".join(rng.choice(list("abc/?&=.%0123"), length))
        rows = np.array(javascript(modules, text))
        picture = np.pad(~rows, 4, constant_values=True).repeat(3, 0).repeat(3, 1)
        (found,) = zxingcpp.read_barcodes(255 * picture.astype(np.uint8), zxingcpp.QRCode)
        assert (found.bytes.decode(), found.extra["UEC"]) == (text, 1)  # it needed no correction
        sizes.add(len(rows))
    assert sizes == set(range(21, 178, 4))
    assert javascript(modules, "x" * 2400) is None
