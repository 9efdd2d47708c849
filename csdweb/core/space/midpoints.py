"""The pilot design and the candidates of the papers' sequential strategies."""

import itertools

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.space import space_filling
from csdweb.core.space.designs import distinct, pool_of
from csdweb.core.space.region import Region
from csdweb.core.space.spread import distances

# In the unit cube. Halving one gap for ever would otherwise make the correlation matrix singular.
MIN_GAP = 1e-4
_DELAUNAY_INPUTS = 3  # with more, nearly every pair of points is an edge
_NEIGHBOURS = 3  # of each point, where there are no such edges
_SPREAD_PER_INPUT = 20  # candidates besides the midpoints
_PILOT_POOL_PER_POINT = 50
_PILOT_SHARE = 2 / 3  # of what is affordable, so that some points are left to choose


def default_pilot_size(k: int, on_a_line: int, affordable: float) -> int:
    if k == 1:
        return on_a_line
    if k <= _DELAUNAY_INPUTS:
        return 2**k + 1
    return int(max(k + 2, min(2 * k + 2, affordable * _PILOT_SHARE)))


def pilot_points(region: Region, n: int, rng: np.random.Generator) -> Array:
    """Evenly spaced on one input. On more, the corners and the centre if n allows, else a maximin LHS."""
    k = region.k
    if k == 1:
        U = np.linspace(0, 1, n)[:, None]
    elif n < 2**k:
        U = space_filling.maximin_latin_hypercube(n, k, rng)
    else:
        U = np.array([*itertools.product((0.0, 1.0), repeat=k), [0.5] * k])[:n]
        pool = space_filling.latin_hypercube(_PILOT_POOL_PER_POINT * n, k, rng)
        U = np.vstack([U, space_filling.farthest(pool, U, n - len(U))])
    return distinct(region, U, rng)


def candidates(region: Region, X: Array, rng: np.random.Generator, *, spread: int = 0) -> Array:
    """Unvisited points halfway between neighbours, and `spread` space-filling ones; sorted."""
    U = region.to_unit(X)
    if region.k > _DELAUNAY_INPUTS or (region.k > 1 and len(U) <= 2**region.k):
        # Midpoints alone would never leave the pilot's hull.
        spread = max(spread, _SPREAD_PER_INPUT * region.k)
    found = U[_neighbours(U)].mean(axis=1)
    if spread:
        found = np.vstack([found, pool_of(region, spread, rng)])
    fresh = _unvisited(region, found, U)
    if len(fresh) == 0:  # rounding has put every midpoint on an old point
        fresh = _unvisited(region, pool_of(region, 4 * len(U), rng), U)
    return fresh


def _unvisited(region: Region, found: Array, U: Array) -> Array:
    X = np.unique(region.from_unit(found), axis=0)
    return X[distances(region.to_unit(X), U).min(axis=1) >= MIN_GAP]


def _neighbours(U: Array) -> Array:
    """Index pairs (p, 2): adjacent points on a line, Delaunay edges in few inputs, else nearest points."""
    n, k = U.shape
    if k == 1:
        order = np.argsort(U[:, 0])
        return np.column_stack([order[:-1], order[1:]])
    if k <= _DELAUNAY_INPUTS and np.linalg.matrix_rank(U - U[0], tol=1e-9) == k:
        from scipy.spatial import Delaunay

        return Delaunay(U).simplices[:, list(itertools.combinations(range(k + 1), 2))].reshape(-1, 2)
    nearest = np.argsort(distances(U, U), axis=1, kind="stable")[:, 1 : 1 + _NEIGHBOURS]
    return np.column_stack([np.repeat(np.arange(n), nearest.shape[1]), nearest.ravel()])
