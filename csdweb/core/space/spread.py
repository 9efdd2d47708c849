"""Point sets that fill the unit cube."""

import numpy as np

from csdweb.core.base.arrays import Array


def squared_distances(A: Array, B: Array) -> Array:
    return np.maximum((A**2).sum(axis=1)[:, None] + (B**2).sum(axis=1) - 2 * A @ B.T, 0)


def even_points(size: int, k: int, rng: np.random.Generator | None = None) -> Array:
    """Cell midpoints along the first input and a Kronecker sequence along the others; `rng` shifts them."""
    primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67]
    steps = np.r_[1 / size, (1 + np.sqrt(5)) / 2, np.sqrt([p for p in primes if p != 5])][:k]
    return ((np.arange(size)[:, None] + 0.5) * steps + (0 if rng is None else rng.random(k))) % 1
