import json
from decimal import Decimal
from itertools import product

import pytest
from conftest import ROOT
from hypothesis import given
from hypothesis import strategies as st

from tadaki_abm.roads import Scenario
from tadaki_abm.sweep.spec import Sweep

CLEAN = "# κ scan\nn_vehicles = [28, 30]\nkappa = { start = 5, stop = 7, step = 0.1 }\nseeds = 3\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "sweep.toml").write_bytes(text.encode(encoding))
        return Sweep.from_file(tmp_path / "sweep.toml")

    return read


@given(st.integers(1, 2000), st.integers(1, 50), st.integers(0, 100))
def test_a_range_gives_exact_decimals_and_includes_its_stop(start, step, count):
    expected = [float(Decimal(start + k * step) / 100) for k in range(count + 1)]
    limits = {"start": expected[0], "stop": expected[-1], "step": step / 100}
    assert list(Sweep({"kappa": limits}).values("kappa")) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_from_notepad_reads_like_a_clean_one(read, encoding):
    sweep = read(CLEAN.replace("\n", "\r\n").replace("kappa", "Kappa"), encoding)
    assert sweep.n_runs == 2 * 21 * 3
    assert sweep.as_dict() == read(CLEAN).as_dict()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kapa = 6", "Did you mean 'kappa'"),
        ("seeds = 2\nkappa = 6,1", "line 2.*\n.*with a point"),
        ("kappa = [5,2, 6,1]", "decimal commas"),
        ("n_cavs = all", "line 1.*\n.*quotes"),
        ("kappa = [6, 0]", "kappa = 0"),
        ("kappa = [6, 6.0]", "twice"),
        ("kappa = []", "empty list"),
        ("kappa = { start = 7, stop = 5 }", "never gets"),
        ("kappa = { start = 5, stop = 7, setp = 1 }", "and step, but not 'setp'"),
        ("kappa = { start = 5, stop = nan }", "finite"),
        ("n_vehicles = { start = 10, stop = 20, step = 0.5 }", "whole number"),
        ("n_vehicles = [30, 90]", "do not fit"),
        ("n_vehicles = [10, 30]\nn_cavs = [1, 20]", "more than the 10"),
        ("seeds = 0", "1 or more"),
        ("seeds = 2\nnoise_seed = 1", "twice"),
        ("seeds = 20_000_001", "limit is 20,000,000"),
        ("kappa = { start = 1, stop = 10, step = 1e-300 }", "limit is 20,000,000"),
        ("[sweep]\nkappa = 6", "no sections"),
        ("", "sets nothing"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_the_shipped_sweeps_have_the_sizes_that_they_state():
    sizes = {path.stem: Sweep.from_file(path).n_runs for path in (ROOT / "batch").glob("*.toml")}
    assert sizes == {
        "cav_share": 1320,
        "capacity": 25 * 3 * 10,
        "road_control": (1 + 2 * 5 + 5) * 20,
        "quick": 2 * 21 * 5,
        "rules": 4 * 17 * 5,
        "density_scan": 31 * 2 * 100,
        "kappa_scan": 95_100,
        "kappa_density_cavs": 9 * 3 * 851 * 100,
        "compliance": 4 * 41 * 3 * 10,
        "motorway": 1,
        "signs": 3 * 3 * 100,
        "overtaking_ring": (1 + 5 * 11) * 6 * 40,
        "overtaking_motorway": (1 + 4 * 3 + 1) * 6 * 20,
        "overtaking_motorway_idm": (1 + 4 * 3 + 1) * 6 * 20,
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[settings]]\nkappa = 5\n[[settings]]\nkapa = 6", "Setting 2 of the list.*'kappa'"),
        ("n_cavs = 20\n[[settings]]\n[[settings]]\nn_vehicles = 10", "Setting 2.*more than the 10"),
        ("[[settings]]\nkappa = 5\n[[settings]]\nseeds = 3", "above the first"),
        ("[[runs]]\nkappa = 5", r"written \[\[settings\]\], not \[\[runs\]\]"),
        ("[settings]\nkappa = 5", r"a line \[\[settings\]\] above each"),
        ("settings = []", "is empty"),
        ("seeds = 15_000_000\n[[settings]]\n[[settings]]\nkappa = 5", "limit is 20,000,000"),
    ],
)
def test_a_faulty_list_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


GRIDS = st.fixed_dictionaries(
    {},
    optional={
        "n_cavs": st.lists(st.sampled_from([0, 1, "all"]), min_size=1, unique=True),
        "kappa": st.lists(st.sampled_from([4.0, 6.1, "auto"]), min_size=1, unique=True),
    },
)


@given(st.lists(GRIDS, min_size=1, max_size=5))
def test_a_list_runs_its_grids_in_turn_and_reads_back_from_its_manifest(grids):
    grids = [grid | {"n_vehicles": [10 + i]} for i, grid in enumerate(grids)]
    names = {"n_vehicles": [30], "n_cavs": [0], "kappa": [6.1]}
    expected = [each for grid in grids for each in product(*(names | grid).values())]
    sweep = Sweep(grids, seeds=2)
    for each in (sweep, Sweep(json.loads(json.dumps(sweep.as_dict())))):
        scenarios = [Scenario(**each.setting(i)) for i in range(each.n_settings)]
        assert [(s.n_vehicles, s.n_cavs, s.kappa) for s in scenarios] == expected
        assert (each.n_runs, each.as_dict()) == (2 * len(expected), sweep.as_dict())
