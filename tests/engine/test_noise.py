import runpy

import numpy as np
import pytest

from tadaki_abm.engine.simd import noise
from tadaki_abm.traffic.fleet import noise_stream

SEEDS = [1, 2, 2**63 - 1]


@pytest.mark.parametrize("compiled", [True, False])
def test_noise_in_bulk_is_numpys_own_however_it_is_cut(compiled, monkeypatch):
    monkeypatch.setattr(noise, "_matches_numpy", lambda: compiled)
    streams = noise.Noise(SEEDS)
    drawn = np.concatenate([streams.draw(steps, 3) for steps in (1, 7, 300_000)], axis=1)
    for seed, own in zip(SEEDS, drawn, strict=True):
        np.testing.assert_array_equal(own, noise_stream(seed).standard_normal(own.shape))
    assert (abs(drawn) > 3.66).sum() > 100  # the tail has a method of its own


def test_without_numbas_private_tables_numpy_draws_the_same_noise(monkeypatch):
    monkeypatch.delattr("numba.np.random._constants.wi_double")
    without = runpy.run_path(noise.__file__)
    drawn = without["Noise"](SEEDS).draw(10, 3)
    np.testing.assert_array_equal(drawn[0], noise_stream(SEEDS[0]).standard_normal((10, 3)))
