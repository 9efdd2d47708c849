"""Where a fit has no points to go by."""

import itertools
from typing import NamedTuple

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.base import Metamodel

_ROUNDING = 1e-9  # of an input's range
_RIDGE = 1e-4  # a variance in the unit cube, so that inputs that moved exactly together can be inverted
_FAR = 2.5  # times the largest T² of a simulated point: a corner of a well-filled box stays below it
_TOGETHER = 0.95  # a correlation of two inputs beyond which their effects cannot be told apart


class Beyond(NamedTuple):
    """`ranges` (m, k): outside what was simulated of that input. `combinations` (m,): far from every point."""

    ranges: Array
    combinations: Array


class Untested(NamedTuple):
    """The inputs that leaving points out cannot speak for, because no point shows it; masks (k,)."""

    one_value: Array
    two_values: Array
    moved_together: Array


def beyond_the_data(metamodel: Metamodel, X: Array) -> Beyond:
    region, known = metamodel.region, metamodel.data.X
    low, high = known.min(axis=0), known.max(axis=0)
    slack = _ROUNDING * (high - low)
    outside = (low - slack > X) | (high + slack < X)
    for j in np.flatnonzero(region.categorical):
        outside[:, j] = ~np.isin(X[:, j], known[:, j])
    numeric = ~region.categorical
    if not numeric.any():
        return Beyond(outside, np.zeros(len(X), dtype=bool))
    # Inputs that moved together leave empty corners inside their ranges; Hotelling's T² finds those.
    U, asked = region.to_unit(known)[:, numeric], region.to_unit(X)[:, numeric]
    centre = U.mean(axis=0)
    inverse = np.linalg.inv(np.atleast_2d(np.cov(U.T)) + _RIDGE * np.eye(len(centre)))

    def t_squared(V: Array) -> Array:
        return np.vecdot((V - centre) @ inverse, V - centre)

    return Beyond(outside, t_squared(asked) > _FAR * t_squared(U).max())


def untested_inputs(metamodel: Metamodel) -> Untested:
    region, X = metamodel.region, metamodel.data.X
    U = region.to_unit(X)
    values = np.array([len(np.unique(column)) for column in U.T])
    nothing_between = region.categorical | (region.integer & (np.ptp(X, axis=0) == 1))
    varied, together = values > 1, np.zeros(region.k, dtype=bool)
    bases = {j: _basis(U[:, j], region.categorical[j]) for j in np.flatnonzero(varied).tolist()}
    for a, b in itertools.combinations(bases, 2):
        # For two numeric inputs this is their squared correlation.
        shared = np.square(bases[a].T @ bases[b]).sum() / min(bases[a].shape[1], bases[b].shape[1])
        together[[a, b]] |= shared > _TOGETHER**2
    return Untested(~varied, (values == 2) & ~nothing_between, together)


def _basis(column: Array, categorical: bool) -> Array:
    """Orthonormal columns for what an input can explain: a slope, or a shift of each level but one."""
    terms = column[:, None] == np.unique(column)[1:] if categorical else column[:, None]
    return np.linalg.qr(terms - terms.mean(axis=0))[0]
