"""Settings spread over a region of any kind: whole numbers stay distinct, levels balanced, limits kept."""

from collections.abc import Callable

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.space.region import Region
from csdweb.core.space.space_filling import farthest, latin_hypercube, representative, swap_apart
from csdweb.core.space.spread import even_points, pressed

# A design in the unit cube, from (n, k, rng).
CubeDesign = Callable[[int, int, np.random.Generator], Array]

_POOL_PER_POINT = 20  # settings to choose among for each point of a design
_LEAST_POOL = 500  # where limits apply: enough to show the shape that they leave
_MOST_EVEN_TRIALS = 20_000
_SPARE_TRIALS = 1.05  # times those that the last share inside calls for, so that the next try mostly suffices


def design_in(region: Region, n: int, cube_design: CubeDesign, rng: np.random.Generator) -> Array:
    """n distinct settings: the numeric inputs by `cube_design`, and each category's levels equally often.

    A design for the cube means nothing in what limits leave of it. There the points are chosen to stand
    for a uniform sample.
    """
    numeric = ~region.categorical
    U = np.zeros((n, region.k))
    if region.limited:
        pool = region.to_unit(region.sample(max(_POOL_PER_POINT * n, _LEAST_POOL), rng))
        U[:, numeric] = representative(pool[:, numeric], n)
    elif numeric.any():
        U[:, numeric] = cube_design(n, int(numeric.sum()), rng)
    return distinct(region, with_balanced_levels(region, U, rng), rng)


def far_apart(region: Region, n: int, rng: np.random.Generator) -> Array:
    """n settings, each as far as can be from those before it: a maximin design for any shape."""
    spread = latin_hypercube(max(_POOL_PER_POINT * n, _LEAST_POOL), region.k, rng)
    pool = region.to_unit(reaching_settings(region, spread, rng)) * ~region.categorical
    first = farthest(pool, pool.mean(axis=0, keepdims=True), 1)
    U = np.vstack([first, farthest(pool, first, n - 1), pool])[:n]  # `distinct` replaces what repeats
    return distinct(region, with_balanced_levels(region, U, rng), rng)


def with_balanced_levels(region: Region, U: Array, rng: np.random.Generator) -> Array:
    """`U` with each category's levels dealt out equally, so that every level's own points are spread."""
    if not region.categorical.any():
        return U
    U = U.copy()
    for j in np.flatnonzero(region.categorical):
        count = region.level_counts[j]
        U[:, j] = rng.permutation(np.resize(rng.permutation(count), len(U))) / (count - 1)
    return swap_apart(U, np.flatnonzero(region.categorical), rng, region.categorical)


def distinct(region: Region, U: Array, rng: np.random.Generator) -> Array:
    """`U` in the user's units, with other points in place of any that rounding made equal."""
    X = unseen(region.nearest(region.from_unit(U)), np.zeros((0, region.k)))
    if len(X) == len(U):
        return X
    pool = pool_of(region, _POOL_PER_POINT * len(U), rng)
    extra = farthest(pool, region.to_unit(X), len(U) - len(X), region.distances)
    return np.vstack([X, region.from_unit(extra)])


def unseen(X: Array, old: Array) -> Array:
    """The distinct rows of `X` that are not in `old`, in their order."""
    _, first = np.unique(np.vstack([old, X]) + 0.0, axis=0, return_index=True)
    return X[np.sort(first[first >= len(old)]) - len(old)]


def pool_of(region: Region, n: int, rng: np.random.Generator) -> Array:
    """About n spread settings to choose among, in the unit cube; all of them if the region has no more."""
    if region.size <= 2 * n:
        return region.to_unit(region.every_point())
    if region.limited:
        return region.to_unit(region.sample(n, rng))
    return region.to_unit(region.from_unit(latin_hypercube(n, region.k, rng)))


def even_settings(region: Region, size: int, rng: np.random.Generator | None = None) -> Array:
    """`size` settings that stand evenly for the whole region. Without `rng`, always the same."""
    trials = size
    while trials <= max(size, _MOST_EVEN_TRIALS):
        X = region.box.snap(even_points(trials, region.k, rng))
        X = X[region.contains(X)]
        if len(X) == size:
            return X
        if len(X) > size:  # thinned at random, since a regular stride would resonate with the sequence
            return X[np.sort(np.random.default_rng(0).choice(len(X), size, replace=False))]
        trials = int(_SPARE_TRIALS * trials * size / max(len(X), 1)) + 1
    return region.sample(size, rng or np.random.default_rng(0))


def reaching_settings(region: Region, U: Array, rng: np.random.Generator) -> Array:
    """Settings from spread unit points, with a share of them on faces, corners and limits."""
    X = region.box.snap(np.where(region.categorical, U, pressed(U)))
    outside = np.flatnonzero(~region.contains(X))
    if len(outside):
        # Pulling all of them in would leave a small region with nothing but its boundary.
        on_limits, within = np.split(rng.permutation(outside), [min(len(outside), len(U) // 4)])
        X[on_limits] = region.snap(region.to_unit(X[on_limits]))
        X[within] = region.sample(len(within), rng)
    return X
