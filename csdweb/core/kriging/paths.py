"""Sample paths of the process that Kriging assumes."""

import numpy as np
from numpy.typing import ArrayLike

from csdweb.core.base.arrays import Array, as_numbers, as_points
from csdweb.core.base.errors import InputError
from csdweb.core.base.linalg import square_root
from csdweb.core.base.parameters import look_up
from csdweb.core.kriging.correlation import CORRELATIONS


def gaussian_process_paths(
    U: ArrayLike, theta: ArrayLike, correlation: str, size: int, rng: np.random.Generator
) -> Array:
    """`size` paths with mean 0 and variance 1 at the points U (m, k): (size, m)."""
    points, rates = as_points(U, name="U"), as_numbers(theta, "theta").reshape(1, -1)
    k = points.shape[1]
    if rates.size not in (1, k) or (rates <= 0).any():
        raise InputError(f"theta must be positive: give one value, or one for each of {k} inputs.", "theta")
    R = look_up(CORRELATIONS, correlation, "correlation").between(rates * np.ones(k), points, points)[0]
    return rng.standard_normal((size, len(points))) @ square_root(R)
