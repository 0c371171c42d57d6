"""Streams of random numbers, which differ from purpose to purpose even if the seeds are equal."""

import numpy as np

TRAITS, ROLES, NOISE, ARRIVALS, TYPES = (), (1,), (2,), (3,), (4,)


def stream(seed: int, purpose: tuple[int, ...], skipped: int = 0) -> np.random.Generator:
    """The generator for a purpose, after it has `skipped` some draws."""
    bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=purpose))
    return np.random.Generator(bits.advance(skipped))
