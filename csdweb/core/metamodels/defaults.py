"""What a metamodel gets for free: slow or rough, but resting only on its predictions and their variance."""

from collections.abc import Callable

import numpy as np

from csdweb.core.base.arrays import Array, Curves

Surface = Callable[[Array], Array]  # points in the unit cube (m, k) -> values (m,)

_DIFFERENCE_STEP = 1e-6  # in the unit cube: near the cube root of the precision, as central differences want
_WAVES = 128  # of a random field: enough for its values to look normal


def central_differences(predict: Surface, U: Array) -> Array:
    """The slope along each input, (m, k)."""
    steps = _DIFFERENCE_STEP * np.eye(U.shape[1])
    return np.column_stack([(predict(U + h) - predict(U - h)) / (2 * _DIFFERENCE_STEP) for h in steps])


def paths_within_band(
    predict: Surface, variance: Surface, design: Array, size: int, rng: np.random.Generator
) -> Curves:
    """The prediction plus its standard error times a smooth random field of variance 1.

    The field is a sum of random waves (Rahimi and Recht 2007) that changes over the distance between
    neighbouring points of the `design` (n, k), as the error of an interpolation does.
    """
    n, k = design.shape
    spacing = n ** (-1 / k)
    frequencies = rng.standard_normal((k, _WAVES)) / spacing
    amplitudes = rng.standard_normal((size, 2 * _WAVES)) / np.sqrt(_WAVES)

    def evaluate(U: Array) -> Array:
        angles = U @ frequencies
        field = amplitudes @ np.hstack([np.cos(angles), np.sin(angles)]).T
        return predict(U) + np.sqrt(variance(U)) * field

    return evaluate
