"""The road in examples/, of which the package knows nothing."""

from pathlib import Path

import pandas as pd
import pytest

from tadaki_abm import BatchRunner, InputError, optimize, parameter, run
from tadaki_abm.roads import RoadType, register
from tadaki_abm.roads.model import RoadModel
from tadaki_abm.scenario import CountedScenario
from tadaki_abm.traffic.batch import RoadBatch

ROAD = "green_light:GreenLight"

pytestmark = pytest.mark.usefixtures("green_light")


@pytest.mark.parametrize(
    ("seed", "drivers"), [(1, {}), (2, {"human_driver": "idm"}), (3, {"n_cavs": 4, "kappa": 5})]
)
def test_both_engines_agree_and_the_queue_waits_for_green(seed, drivers):
    setting = {"road": ROAD, "green_at": 6, "seed": seed, **drivers}
    compiled, model = run(setting), RoadModel(**setting)
    model.run_model()
    assert compiled.model is None
    pd.testing.assert_frame_equal(compiled.trajectories(), model.trajectories(), check_exact=True)
    assert compiled.to_dict() == model.result().to_dict()
    paths, stop_line = compiled.trajectories(), 20 * (3.9 + 2)
    is_past = paths["position"] > stop_line
    assert 6 < paths["time"][is_past].min() < 10
    assert 3 < compiled.passed == is_past[paths["time"] == 30].sum() < 20


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"workers": 1}, {"workers": 2}, {"engine": "mesa"}])
def test_a_sweep_keeps_its_folder_and_a_row_replays(options):
    grid = {"road": ROAD, "green_at": [0, 10, 20], "duration": 25}
    runs = BatchRunner(grid, seeds=2, out="results", **options).run()
    passed = runs.groupby("green_at")["passed"].mean()
    assert passed[0] > passed[10] > passed[20] > 0
    assert len(pd.read_csv("results/runs.csv")) == 6
    assert list(Path("results").glob("*.png"))
    row = runs.iloc[-1]
    again = run(road=ROAD, green_at=row.green_at, duration=25, seed=int(row.noise_seed))
    assert again.mean_speed == row.mean_speed


@pytest.mark.slow
def test_a_command_and_a_search_take_it(tadaki):
    told = tadaki("run", "--road", ROAD, "--set", "green_at=5", "--seed", 1, "--json").json
    assert told["passed"] == run(road=ROAD, green_at=5, seed=1).passed
    Path("light.toml").write_text(f'road = "{ROAD}"\ngreen_at = [0, 5]')
    assert tadaki("batch", "light.toml", "--out", "results", "--workers", 1).status == 0
    assert optimize(road=ROAD, budget=200, workers=1).runs <= 200


def test_a_mistake_is_named():
    class Nameless(CountedScenario):
        n_vehicles: int = parameter(2, "Cars")

    class SecondRing(Nameless):
        road: str = parameter("ring", "The road")
        n_cavs: int = parameter(0, "CAVs")

    def road(**parts):
        return type("Mine", (RoadType,), parts)

    class Uncontrolled(Nameless):
        road: str = parameter("mine", "The road")

    class Mine(Uncontrolled):
        road: str = parameter("mine", "The road")
        n_cavs: int = parameter(0, "CAVs")

    Path("broken.py").write_text("import no_such_library")
    whole = {"scenario": Mine, "batch": RoadBatch}
    for call, told in (
        (lambda: register(road(scenario=Uncontrolled, batch=RoadBatch)), "the parameter n_cavs"),
        (lambda: register(road(**whole, measures={"delay": "Delay"})), "a label and a unit"),
        (lambda: register(road(**whole, headline=("fuel",))), "two measures"),
        (lambda: register(road(**whole, headline=("fuel", "flw"))), "Did you mean 'flow'"),
        (lambda: run(road=ROAD, green_at=-1), "green_at = -1 is not possible"),
        (lambda: run(road=ROAD, inflow=900), "a parameter of the open road"),
        (lambda: run(road="green_light:QUEUE_GAP"), "not a subclass of RoadType"),
        (lambda: run(road="no_such_file:Road"), "Cannot load the road .* must be installed"),
        (lambda: run(road="broken:Road"), r"broken:Road: Module.*named 'no_such_library'\.$"),
        (lambda: run(road="green_light:Red"), "has no class 'Red'"),
        (lambda: register(road(scenario=Nameless)), "needs an attribute batch"),
        (lambda: register(road(scenario=Nameless, batch=RoadBatch)), "needs a parameter such as"),
        (lambda: register(road(scenario=SecondRing, batch=RoadBatch)), "a road 'ring' already"),
    ):
        with pytest.raises(InputError, match=told):
            call()
