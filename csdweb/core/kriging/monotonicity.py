"""Which of B predictors are monotone over the box that their design points span."""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.linalg import chunks
from csdweb.core.kriging.predictor import Predictors

_BESIDE = 1e-9  # a kink at a design point has a slope on either side
_PROBES = 1000
_PROBES_A_GAP = 4  # on one input, so that close points have probes between them too
_THINNING = 16  # every so many probes are tried first, since most curves that fail do so plainly
_OVERSHOOT = 0.2  # of the box: puts many probes on its faces and corners, where Kriging turns back first
_LEVEL = 1e-10  # of a curve's range: the slope that rounding may give a level stretch
_CLOUD_RADII = (0.3, 0.15, 0.08, 0.04, 0.02, 0.005, 0.0)
_CLOUDS, _CLOUD_SIZE = 4, 16  # for each input, around its lowest slopes


def are_monotone(curves: Predictors, signs: Array) -> Array:
    """(B,) flags. `signs` (k,) is 1 for an increasing input, -1 for a decreasing one, 0 for a free one.

    The paper (Kleijnen and van Beers, equation 5) checks the slopes at the design points. Curves that
    pass that are probed between them too, and on several inputs searched for their lowest slope.
    """
    U, rng = curves.U, np.random.default_rng(0)
    low, high = U.min(axis=0), U.max(axis=0)
    signs = signs * (high > low)
    rounding = -_LEVEL * np.ptp(curves(U), axis=1)
    beside = np.concatenate([U - _BESIDE, U + _BESIDE])
    if U.shape[1] == 1:
        ends = np.sort(U, axis=0)
        in_gaps = np.linspace(ends[:-1], ends[1:], _PROBES_A_GAP + 2)[1:-1]
        between = np.concatenate([np.linspace(low, high, _PROBES), *in_gaps])
    else:
        between = low + (high - low) * rng.uniform(-_OVERSHOOT, 1 + _OVERSHOOT, (_PROBES, U.shape[1]))
    inside = low + _BESIDE, high - _BESIDE
    beside, between = np.clip(beside, *inside), np.clip(between, *inside)
    monotone = np.ones(len(curves), dtype=bool)
    for probes in (beside, between[::_THINNING], between):
        rows = np.flatnonzero(monotone)
        for part in chunks(len(rows), probes.size):
            slopes = curves.select(rows[part]).gradients(probes) * signs
            monotone[rows[part]] = slopes.min(axis=(1, 2)) >= rounding[rows[part]]
    if U.shape[1] > 1 and signs.any():
        probes = np.concatenate([beside, between])
        for b in np.flatnonzero(monotone):
            curve = curves.select(slice(b, b + 1))
            monotone[b] = _lowest_slope(curve, signs, probes, inside, rng) >= rounding[b]
    return monotone


def _lowest_slope(
    curve: Predictors, signs: Array, probes: Array, inside: tuple[Array, Array], rng: np.random.Generator
) -> float:
    """Close in on each input's lowest slopes, with ever tighter clouds of probes around them."""
    for radius in _CLOUD_RADII:
        slopes = (curve.gradients(probes)[0] * signs)[:, signs != 0]
        lowest = probes[np.unique(np.argsort(slopes, axis=0)[:_CLOUDS])]
        cloud = lowest + radius * rng.standard_normal((_CLOUD_SIZE, *lowest.shape))
        probes = np.concatenate([lowest, np.clip(cloud, *inside).reshape(-1, len(signs))])
    return slopes.min()
