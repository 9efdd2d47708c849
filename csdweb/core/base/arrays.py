"""The array type of the core, and the checks that users' arrays pass on the way in."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from csdweb.core.base.errors import InputError

Array = NDArray[Any]
# B fitted predictors at once: points in the unit cube (m, k) -> predictions (B, m).
Curves = Callable[[Array], Array]

_ROUNDING_STEPS = 8  # between neighbouring floats: sums of a few terms stay within so many


def rounding_error(values: Array) -> Array:
    """How far a few operations may have moved each value."""
    return _ROUNDING_STEPS * np.spacing(np.abs(values))


def as_floats(values: ArrayLike, name: str) -> Array:
    """A float copy of `values`, with NaN for a missing or a masked one."""
    try:
        return np.array(_unmasked(values), dtype=float)
    except (TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(f"{name} must be numbers, in rows of equal length.") from None


def _unmasked(values: Any) -> Any:
    """numpy would take whatever number lies under a mask."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    if isinstance(values, list | tuple):
        return [_unmasked(value) for value in values]
    return values


def as_numbers(values: ArrayLike, name: str) -> Array:
    """A float copy of `values`, all finite."""
    array = as_floats(values, name)
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0]
        raise InputError(f"{name} has a missing or infinite value in row {row}; drop or correct that row.")
    return array


def as_points(X: ArrayLike, k: int | None = None, name: str = "X") -> Array:
    """`X` as (m, k). A flat array is m points of one input, or else a single point of k inputs."""
    points = as_numbers(X, name)
    if points.ndim < 2:
        points = points.reshape(-1, 1) if k in (None, 1) else points.reshape(1, -1)
    if points.ndim != 2 or points.shape[1] == 0 or k not in (None, points.shape[1]):
        raise InputError(
            f"{name} has shape {np.shape(X)}; give one row a point and one column an input, "
            f"that is shape (m, {k or 'k'})."
        )
    return points
