"""Which of B predictors are monotone over the box that their design points span."""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.linalg import chunks
from csdweb.core.kriging.predictor import Predictors

_BESIDE = 1e-9  # a kink at a design point has a slope on either side
_PROBES = 1000


def are_monotone(curves: Predictors, signs: Array) -> Array:
    """(B,) flags. `signs` (k,) is 1 for an increasing input, -1 for a decreasing one, 0 for a free one.

    The paper (Kleijnen and van Beers, equation 5) checks the slopes at the design points. Curves that
    pass that are probed between them too, and on several inputs searched for their lowest slope.
    """
    U, rng = curves.U, np.random.default_rng(0)
    low, high = U.min(axis=0), U.max(axis=0)
    signs = signs * (high > low)
    rounding = -1e-10 * np.ptp(curves(U), axis=1)  # the slope that a level stretch may show
    beside = np.concatenate([U - _BESIDE, U + _BESIDE])
    if U.shape[1] == 1:
        ends = np.sort(U, axis=0)
        between = np.concatenate(
            [np.linspace(low, high, _PROBES), *np.linspace(ends[:-1], ends[1:], 6)[1:-1]]
        )
    else:
        # Overshooting the box puts many probes on its faces and corners, where Kriging turns back first.
        between = low + (high - low) * rng.uniform(-0.2, 1.2, (_PROBES, U.shape[1]))
    inside = low + _BESIDE, high - _BESIDE
    beside, between = np.clip(beside, *inside), np.clip(between, *inside)
    monotone = np.ones(len(curves), dtype=bool)
    for probes in (beside, between[::16], between):
        rows = np.flatnonzero(monotone)
        for part in chunks(len(rows), probes.size):
            slopes = curves.select(rows[part]).gradients(probes) * signs
            monotone[rows[part]] = slopes.min(axis=(1, 2)) >= rounding[rows[part]]
    if U.shape[1] > 1 and signs.any():
        probes = np.concatenate([beside, between])
        for b in np.flatnonzero(monotone):
            monotone[b] = (
                _lowest_slope(curves.select(slice(b, b + 1)), signs, probes, inside, rng) >= rounding[b]
            )
    return monotone


def _lowest_slope(
    curve: Predictors, signs: Array, probes: Array, inside: tuple[Array, Array], rng: np.random.Generator
) -> float:
    """Close in on each input's lowest slopes, with ever tighter clouds of probes around them."""
    for radius in (0.3, 0.15, 0.08, 0.04, 0.02, 0.005, 0.0):
        slopes = (curve.gradients(probes)[0] * signs)[:, signs != 0]
        lowest = probes[np.unique(np.argsort(slopes, axis=0)[:4])]
        cloud = lowest + radius * rng.standard_normal((16, *lowest.shape))
        probes = np.concatenate([lowest, np.clip(cloud, *inside).reshape(-1, len(signs))])
    return slopes.min()
