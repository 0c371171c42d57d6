import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tadaki_abm import BatchRunner, RingRoadModel
from tadaki_abm.roads import Scenario

SENSITIVE = [{"n_vehicles": 27}, {"n_vehicles": 30, "n_cavs": 1, "kappa": 6.4}]


def replayed(row):
    model = RingRoadModel(**row[list(Scenario.model_fields)])
    model.run_model()
    return {name: model.summary()[name] for name in row.index}


@pytest.mark.slow
@pytest.mark.parametrize("setting", SENSITIVE)
def test_both_engines_give_the_same_bits_where_a_last_bit_can_decide_a_jam(setting):
    compiled, mesa = (
        BatchRunner(setting, seeds=3, engine=engine, workers=1).run()
        for engine in ("compiled", "mesa")
    )
    pd.testing.assert_frame_equal(compiled, mesa, check_exact=True)


@pytest.mark.slow
@pytest.mark.any_version
def test_a_run_does_not_depend_on_the_workers_or_on_the_runs_beside_it():
    alone = BatchRunner(SENSITIVE[1], seeds=[2], workers=1).run()
    axes = {"n_vehicles": [27, 30], "n_cavs": [0, 1], "kappa": [6, 6.4, 7], "noise": [1, 0.5]}
    crowd = BatchRunner(axes, seeds=4, workers=2).run()
    same = crowd.merge(alone[[*axes, "noise_seed"]])
    assert len(crowd) == 96
    pd.testing.assert_frame_equal(same, alone, check_exact=True)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.fixed_dictionaries({
        "n_vehicles": st.integers(2, 79),
        "n_cavs": st.sampled_from([0, 1, "all"]),
        "kappa": st.lists(st.floats(0.05, 30), min_size=2, max_size=2, unique=True),
        "control": st.sampled_from(["cav", "acc", "vsa"]),
        "compliance": st.floats(0, 1),
        "control_start": st.floats(0, 35),
        "warmup": st.floats(0, 30),
        "lineup": st.sampled_from(["even", "queue"]),
        "kick": st.booleans(),
        "noise": st.floats(0, 5),
        "fleet_seed": st.integers(0, 99),
        "risk_weight": st.floats(0, 20),
    })
)  # fmt: skip
def test_any_row_replays_exactly_in_the_mesa_model(axes):
    row = BatchRunner(axes | {"duration": 30}, seeds=2, workers=1).run().iloc[-1]
    assert replayed(row) == row.to_dict()


@pytest.mark.slow
def test_the_density_policy_replays_too():
    row = BatchRunner({"n_cavs": 1, "kappa": ["auto", 6]}).run().iloc[0]
    assert replayed(row) == row.to_dict()
    assert not row["jammed"]


@pytest.mark.slow
def test_jams_begin_at_27_vehicles():
    runs = BatchRunner({"n_vehicles": [26, 27, 28]}, seeds=64).run()
    none, some, every = runs.groupby("n_vehicles")["jammed"].mean()
    assert (none, every) == (0, 1)
    assert 0.2 < some < 0.8


@pytest.mark.slow
def test_cars_in_a_dense_queue_hardly_ever_touch():
    runs = BatchRunner({"n_vehicles": [36, 40]}, seeds=40).run()
    assert runs["min_gap"].min() >= 0
    assert runs["contacts"].mean() < 1
    assert 0 < runs["guard_steps"].mean() < 1
