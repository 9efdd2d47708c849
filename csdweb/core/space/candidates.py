"""The point sets of the adaptive strategy: its pilot, its candidates and its reference points."""

import itertools

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.space.region import Region
from csdweb.core.space.space_filling import distinct, farthest, feasible, maximin_latin_hypercube
from csdweb.core.space.spread import even_points, squared_distances

OLD_CANDIDATES = 150
NEW_CANDIDATES = 220


def unseen(X: Array, old: Array) -> Array:
    """The distinct rows of `X` that are not in `old`, in their order."""
    _, first = np.unique(np.vstack([old, X]) + 0.0, axis=0, return_index=True)
    return X[np.sort(first[first >= len(old)]) - len(old)]


def spread_out(region: Region, old: Array, size: int, rng: np.random.Generator) -> Array:
    """Up to `size` new points, far from each other and from `old`. Fewer only if the region runs out."""
    pool = unseen(region.from_unit(feasible(region, 2 * size + len(old) + 64, rng)), old)
    if not len(pool):
        return pool
    return region.from_unit(farthest(region.to_unit(rng.permutation(pool)), region.to_unit(old), size))


def pilot_points(region: Region, size: int, rng: np.random.Generator) -> Array:
    """A maximin Latin hypercube that reaches the boundary, where responses tend to explode."""
    k = region.k
    corners = _corners(k, rng) if k > 1 and 2**k <= size / 2 else np.zeros((0, k))
    inner = size - len(corners)
    U = maximin_latin_hypercube(inner, k, rng)
    # Jitter, so that a symmetric or periodic response does not repeat itself on the design.
    U += rng.uniform(-0.15, 0.15, U.shape) / inner
    if not len(corners):
        U = (U - U.min(axis=0)) / np.ptp(U, axis=0)
    U = np.vstack([corners, U])
    return distinct(region, U[np.argsort(U[:, 0], kind="stable")], rng)


def reference_points(region: Region, *, corners: bool) -> Array:
    """Where the error is judged, in the unit cube. Always the same, so that figures compare between steps."""
    U = even_points(min(64 * region.k**2, 400), region.k)
    if corners and region.k <= 2:
        U = np.vstack([U, region.to_unit(region.grid([2] * region.k))])
    return region.to_unit(region.snap(U))


def candidate_points(
    region: Region, old: Array, inside: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Old points from those `inside` the region, then new ones; and which are new."""
    again = inside[np.sort(rng.permutation(len(inside))[:OLD_CANDIDATES])]
    X = np.vstack([again, _new_points(region, old, min(56 * region.k, NEW_CANDIDATES), rng)])
    return X, np.arange(len(X)) >= len(again)


def _new_points(region: Region, old: Array, size: int, rng: np.random.Generator) -> Array:
    """Even points, some pressed onto the boundary; corners; and midpoints between old neighbours."""
    U = region.to_unit(old)
    ends = U[rng.permutation(len(U))[: size // 4]]
    near = np.argsort(squared_distances(ends, U).round(9), axis=1, kind="stable")[:, 1 : 2 * region.k + 1]
    parts = [_corners(region.k, rng), 1.2 * even_points(size, region.k, rng) - 0.1]
    if near.size:
        parts.append((ends + U[near[np.arange(len(ends)), rng.integers(near.shape[1], size=len(ends))]]) / 2)
    X = unseen(region.snap(np.vstack(parts)), old)
    if len(X) < size / 4:
        X = np.vstack([X, spread_out(region, np.vstack([old, X]), size // 2, rng)])
    return X


def _corners(k: int, rng: np.random.Generator) -> Array:
    if k <= 5:
        return np.array(list(itertools.product([0.0, 1.0], repeat=k)))
    return rng.integers(2, size=(32, k)).astype(float)


def predicted_costs(U: Array, costs: Array, at: Array) -> Array:
    """A replicate's cost at each point of `at`: log costs, weighted by inverse distance."""
    logs = np.log(np.maximum(costs, 1e-6 * costs.max() + 1e-300))
    distances = squared_distances(at, U) + 1e-12
    weights = (distances.min(axis=1, keepdims=True) / distances) ** (1 + U.shape[1] / 2)
    return np.exp(weights @ logs / weights.sum(axis=1))
