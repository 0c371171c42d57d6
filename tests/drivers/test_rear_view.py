"""The rule in examples/ that reads a car behind it."""

import sys

import pytest
from conftest import ROOT

from tadaki_abm import run

RING = {
    "n_vehicles": 12, "circumference": 105, "n_cavs": 1, "kappa": 4.5, "duration": 40,
    "warmup": 10, "control_start": 15,
}  # fmt: skip


@pytest.fixture
def rear_view(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    yield "rear_view:RearView"
    sys.modules.pop("rear_view", None)


def test_both_engines_agree_to_the_bit_and_the_followers_matter(rear_view):
    def speeds(driver, engine):
        result = run(RING, cav_driver=driver, seed=2, engine=engine)
        return result.trajectories()["speed"].tolist()

    assert speeds(rear_view, "compiled") == speeds(rear_view, "mesa") != speeds("pacer", "compiled")
