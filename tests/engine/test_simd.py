import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tadaki_abm import DriverParams
from tadaki_abm.engine.simd.adaptive_seek import choose_actions
from tadaki_abm.physics.adaptive_seek import choose_action, pack


def assert_same_as_one_by_one(views, ideal_speeds, params):
    """`choose_action` scores all 41 actions; the bulk kernel leaves out what it can."""
    actions = np.empty(len(ideal_speeds))
    choose_actions(views, ideal_speeds, params[1], tuple(params), actions)
    rows = zip(views.T.tolist(), ideal_speeds.tolist(), params.T.tolist(), strict=True)
    assert actions.tolist() == [choose_action(tuple(v), s, tuple(p)) for v, s, p in rows]


def neighbours(rng, groups, low, high, spread):
    """Groups of like vehicles, since actions are left out only where a whole group can."""
    return np.repeat(rng.uniform(low, high, groups), 48) + rng.normal(0, spread, 48 * groups)


@pytest.mark.parametrize("spread", [0, 0.02, 1])
def test_leaving_actions_out_changes_no_bit_in_ordinary_traffic(spread):
    rng = np.random.default_rng(1)
    speed = neighbours(rng, 1500, -0.5, 12, spread)
    gap, closing = neighbours(rng, 1500, 0, 15, spread), neighbours(rng, 1500, -2, 2, spread)
    params = np.repeat(np.array(pack(DriverParams()))[:, None], len(gap), axis=1)
    ideal_speeds = neighbours(rng, 1500, 0.5, 12, 0)
    assert_same_as_one_by_one(np.array([gap, speed, speed - closing]), ideal_speeds, params)


def within_limits(name):
    limits = {type(m).__name__: m for m in DriverParams.model_fields[name].metadata}
    default = getattr(DriverParams(), name)
    return st.just(default) | st.floats(limits["Ge"].ge, limits["Le"].le)


@pytest.mark.slow
@settings(max_examples=150)
@given(
    st.lists(
        st.builds(
            DriverParams, **{name: within_limits(name) for name in DriverParams.model_fields}
        ),
        min_size=1,
        max_size=3,
    ),
    st.integers(1, 960),
    st.sampled_from([3, 15, 100]),
)
def test_nor_for_any_preferences_mixed_in_any_number(drivers, count, scale):
    rng = np.random.default_rng(count)
    views = np.array([neighbours(rng, 20, -scale / 4, scale, 0.01)[:count] for _ in range(3)])
    params = np.array([pack(drivers[i // 100 % len(drivers)]) for i in range(count)]).T.copy()
    assert_same_as_one_by_one(views, params[0], params)
