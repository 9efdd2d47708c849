"""The point sets of the adaptive strategy: its pilot, its candidates and its reference points."""

import itertools

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.space.designs import (
    design_in,
    distinct,
    even_settings,
    pool_of,
    reaching_settings,
    unseen,
    with_balanced_levels,
)
from csdweb.core.space.region import Region
from csdweb.core.space.space_filling import farthest, maximin_latin_hypercube
from csdweb.core.space.spread import even_points, squared_distances

# A step's time grows with the candidates times the reference points, so each has a cap.
OLD_CANDIDATES = 150
NEW_CANDIDATES = 220
REFERENCE_POINTS = 400
_CANDIDATES_PER_INPUT = 56
_REFERENCE_ON_A_LINE = 64  # times the square of the number of inputs
_ALL_CORNERS_UP_TO = 5  # inputs; with more, as many corners are drawn as these have
_JUDGED_CORNERS_UP_TO = 2  # inputs; with more, corners would outweigh the rest of the reference
_JITTER = 0.15  # of a slice: a symmetric or periodic response then does not repeat itself on the pilot
_SPARE_POOL = 64  # so that even a single new point is chosen among many
_CHEAPEST = 1e-6  # of the dearest run: a free run has no logarithm
_TIE_DIGITS = 9  # distances that agree this far are equal, so that rounding never picks a neighbour


def spread_out(region: Region, old: Array, size: int, rng: np.random.Generator) -> Array:
    """Up to `size` new points, far from each other and from `old`. Fewer only if the region runs out."""
    pool = unseen(region.from_unit(pool_of(region, 2 * size + len(old) + _SPARE_POOL, rng)), old)
    if not len(pool):
        return pool
    pool = region.to_unit(rng.permutation(pool))
    return region.from_unit(farthest(pool, region.to_unit(old), size, region.distances))


def few_points(region: Region, size: int, rng: np.random.Generator) -> Array:
    """Spread settings for fewer runs than a pilot needs. They may repeat where the region is small."""
    if region.limited or region.categorical.any():
        X = design_in(region, max(size, 2), maximin_latin_hypercube, rng)
        return X[np.arange(size) % len(X)]
    return region.snap(maximin_latin_hypercube(max(size, 2), region.k, rng)[:size])


def pilot_points(region: Region, size: int, rng: np.random.Generator) -> Array:
    """A maximin Latin hypercube that reaches the boundary, where responses tend to explode."""
    if not region.limited:
        return design_in(region, size, _reaching_hypercube, rng)
    inner = region.to_unit(design_in(region, size - size // 3, maximin_latin_hypercube, rng))
    # A third of the points go to the corners of what the limits leave, or as near them as can be found.
    rim = region.snap(np.vstack([_corners(region, rng), even_points(NEW_CANDIDATES, region.k, rng)]))
    numeric = ~region.categorical
    outer = farthest(region.to_unit(rim) * numeric, inner * numeric, size - len(inner))
    U = np.vstack([inner, outer])
    U = np.vstack([U, U[: size - len(U)]])  # `distinct` replaces these, where the rim had too few
    return distinct(region, with_balanced_levels(region, U, rng), rng)


def _reaching_hypercube(size: int, k: int, rng: np.random.Generator) -> Array:
    """With the cube's corners if they take at most half of the points; else stretched to its faces."""
    corners = _cube_corners(k, rng) if k > 1 and 2**k <= size / 2 else np.zeros((0, k))
    inner = size - len(corners)
    U = maximin_latin_hypercube(inner, k, rng)
    U += rng.uniform(-_JITTER, _JITTER, U.shape) / inner
    if not len(corners):
        U = (U - U.min(axis=0)) / np.ptp(U, axis=0)
    U = np.vstack([corners, U])
    return U[np.argsort(U[:, 0], kind="stable")]


def reference_points(region: Region, *, corners: bool) -> Array:
    """Where the error is judged, in the unit cube. Always the same, so that figures compare between steps."""
    size = _REFERENCE_ON_A_LINE * max(region.k**2, int(region.level_counts.max()))
    X = even_settings(region, min(size, REFERENCE_POINTS))
    if corners and region.k <= _JUDGED_CORNERS_UP_TO:
        X = np.vstack([X, region.snap(region.to_unit(region.grid([2] * region.k)))])
    return region.to_unit(X)


def candidate_points(
    region: Region, old: Array, inside: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Old points from those `inside` the region, then new ones; and which are new."""
    again = inside[np.sort(rng.permutation(len(inside))[:OLD_CANDIDATES])]
    breadth = max(region.k, int(region.level_counts.max()) // 2)
    X = np.vstack(
        [again, _new_points(region, old, min(_CANDIDATES_PER_INPUT * breadth, NEW_CANDIDATES), rng)]
    )
    return X, np.arange(len(X)) >= len(again)


def _new_points(region: Region, old: Array, size: int, rng: np.random.Generator) -> Array:
    """Corners; even points, some pressed onto the boundary; and a quarter as many midpoints."""
    U = region.to_unit(old)
    ends = U[rng.permutation(len(U))[: size // 4]]
    corners = region.snap(_corners(region, rng))
    even = reaching_settings(region, even_points(size, region.k, rng), rng)
    X = unseen(np.vstack([corners, even, region.snap(_midpoints(region, ends, U, rng))]), old)
    if len(X) < size / 4:  # rounding has put most on old points
        X = np.vstack([X, spread_out(region, np.vstack([old, X]), size // 2, rng)])
    return X


def _midpoints(region: Region, ends: Array, U: Array, rng: np.random.Generator) -> Array:
    """Halfway from each of `ends` to one of its 2k nearest neighbours in `U`, at its own levels."""
    apart = region.squared_distances(ends, U).round(_TIE_DIGITS)
    near = np.argsort(apart, axis=1, kind="stable")[:, 1 : 2 * region.k + 1]
    if not near.size:
        return np.zeros((0, region.k))
    others = U[near[np.arange(len(ends)), rng.integers(near.shape[1], size=len(ends))]]
    return np.where(region.categorical, ends, (ends + others) / 2)


def _corners(region: Region, rng: np.random.Generator) -> Array:
    """Corners of the numeric inputs. No level is an end, so each corner draws its levels."""
    U = _cube_corners(region.k, rng)
    if region.categorical.any():
        U = np.where(region.categorical, rng.random(U.shape), U)
    return U


def _cube_corners(k: int, rng: np.random.Generator) -> Array:
    if k <= _ALL_CORNERS_UP_TO:
        return np.array(list(itertools.product([0.0, 1.0], repeat=k)))
    return rng.integers(2, size=(2**_ALL_CORNERS_UP_TO, k)).astype(float)


def predicted_costs(U: Array, costs: Array, at: Array, region: Region | None = None) -> Array:
    """A replicate's cost at each point of `at`: log costs, weighted by inverse distance."""
    logs = np.log(np.maximum(costs, _CHEAPEST * costs.max() + np.finfo(float).tiny))
    apart = (region.squared_distances if region else squared_distances)(at, U) + 1e-12
    weights = (apart.min(axis=1, keepdims=True) / apart) ** (1 + U.shape[1] / 2)
    return np.exp(weights @ logs / weights.sum(axis=1))
