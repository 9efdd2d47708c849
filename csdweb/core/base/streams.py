"""Random streams keyed by what they are for, so that no result depends on the order of the work."""

import zlib

import numpy as np


def _sequence(seed: int, purpose: str, key: tuple[int, ...]) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), *key))


def stream(seed: int, purpose: str, *key: int) -> np.random.Generator:
    return np.random.default_rng(_sequence(seed, purpose, key))


def derive_seed(seed: int, purpose: str, *key: int) -> int:
    """An integer seed from 1 to 2^31 - 2, the range that every simulation tool accepts."""
    return int(_sequence(seed, purpose, key).generate_state(1)[0]) % (2**31 - 2) + 1


def draw_seed(rng: np.random.Generator) -> int:
    """An integer seed from `rng`, in the same range."""
    return int(rng.integers(1, 2**31 - 1))
