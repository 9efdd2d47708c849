"""Distances in the unit cube, and even points in it."""

import numpy as np

from csdweb.core.base.arrays import Array

_GOLDEN_RATIO = (1 + np.sqrt(5)) / 2
# One for each further input. The golden ratio stands for 5.
_PRIMES = (2, 3, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67)


def distances(U: Array, V: Array) -> Array:
    """Euclidean distances, (len(U), len(V)), exactly 0 between equal points.

    Not scipy.spatial's: importing it outlasts a whole run.
    """
    return np.sqrt(sum((u[:, None] - v) ** 2 for u, v in zip(U.T, V.T, strict=True)))


def squared_distances(A: Array, B: Array) -> Array:
    """By one matrix product: faster than `distances`, but only good to about 1e-15."""
    return np.maximum((A**2).sum(axis=1)[:, None] + (B**2).sum(axis=1) - 2 * A @ B.T, 0)


def even_points(size: int, k: int, rng: np.random.Generator | None = None) -> Array:
    """Cell midpoints along the first input and a Kronecker sequence along the others; `rng` shifts them."""
    steps = np.r_[1 / size, _GOLDEN_RATIO, np.sqrt(_PRIMES)][:k]
    shift = 0 if rng is None else rng.random(k)
    return ((np.arange(size)[:, None] + 0.5) * steps + shift) % 1


def pressed(U: Array) -> Array:
    """Stretched by a tenth each way and clipped, so that faces and corners get their share of points."""
    return np.clip(1.2 * U - 0.1, 0, 1)
