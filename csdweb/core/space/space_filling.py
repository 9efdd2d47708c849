"""Designs that spread n points over the unit cube without looking at any output."""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.space.region import Region


def distances(U: Array, V: Array) -> Array:
    """Euclidean distances, (len(U), len(V)). Not scipy.spatial's: importing it outlasts a whole run."""
    return np.sqrt(sum((u[:, None] - v) ** 2 for u, v in zip(U.T, V.T, strict=True)))


def latin_hypercube(n: int, k: int, rng: np.random.Generator, *, centred: bool = False) -> Array:
    """One point in each of n equal slices of every input (McKay, Beckman and Conover 1979)."""
    cells = rng.permuted(np.tile(np.arange(n), (k, 1)), axis=1).T
    return (cells + (0.5 if centred else rng.random((n, k)))) / n


def maximin_latin_hypercube(n: int, k: int, rng: np.random.Generator) -> Array:
    """Swaps within columns, kept when they lower the sum of d^-16, a smooth stand-in for the least distance."""
    U = latin_hypercube(n, k, rng, centred=True)

    def crowding(rows: Array) -> Array:
        squared = ((U[rows, None] - U) ** 2).sum(axis=-1)
        squared[np.arange(len(rows)), rows] = np.inf
        return (squared**-8).sum()

    for _ in range(min(60 * n, 5000) if k > 1 else 0):
        pair, column = rng.choice(n, 2, replace=False), rng.integers(k)
        before = crowding(pair)
        U[pair, column] = U[pair[::-1], column]
        if crowding(pair) >= before:
            U[pair, column] = U[pair[::-1], column]
    return U


def orthogonal_latin_hypercube(n: int, k: int, rng: np.random.Generator) -> Array:
    """Swaps within columns, each the best of a sample at lowering the squared correlations between them."""
    U = latin_hypercube(n, k, rng, centred=True) - 0.5
    for column in np.tile(np.arange(k), 40 if k > 1 else 0):
        others = np.delete(U, column, axis=1)
        products = U[:, column] @ others
        a, b = rng.integers(n, size=(2, 400))
        swapped = products + (U[b, column] - U[a, column])[:, None] * (others[a] - others[b])
        best = (swapped**2).sum(axis=1).argmin()
        if swapped[best] @ swapped[best] < products @ products:
            U[[a[best], b[best]], column] = U[[b[best], a[best]], column]
    return U + 0.5


def farthest(pool: Array, taken: Array, n: int) -> Array:
    """Up to n rows of `pool`, each as far as can be from `taken` and from those before it."""
    gaps = distances(pool, taken).min(axis=1)
    picked: list[int] = []
    while len(picked) < n and gaps.max() > 0:
        picked.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, distances(pool, pool[picked[-1:]])[:, 0])
    return pool[picked]


def maximin(n: int, k: int, rng: np.random.Generator) -> Array:
    """Points that push each other apart until the smallest distance stops growing."""
    if k == 1:
        return np.linspace(0, 1, n)[:, None]
    designs = []
    for _ in range(8 if n <= 50 else 1):
        U = latin_hypercube(n, k, rng)
        for progress in np.linspace(0, 1, 200):
            apart = distances(U, U) + np.diag(np.full(n, np.inf))
            gaps = apart.min(axis=1, keepdims=True) + 1e-12
            weights = (gaps / (apart + 1e-12)) ** (6 + 40 * progress)
            push = weights.sum(axis=1, keepdims=True) * U - weights @ U
            push /= np.linalg.norm(push, axis=1, keepdims=True) + 1e-12
            U = np.clip(U + 0.3 * 0.01**progress * gaps.mean() * push, 0, 1)
        designs.append(U)
    return max(designs, key=lambda U: distances(U, U)[np.triu_indices(n, 1)].min())


def minimax(n: int, k: int, rng: np.random.Generator) -> Array:
    """Each point moves towards the farthest spot that it serves, which shrinks the largest gap."""
    if k == 1:
        return (np.arange(n)[:, None] + 0.5) / n
    # Stretched and clipped, so that faces and corners, where the gaps are widest, are among the spots.
    spots = np.clip(1.2 * latin_hypercube(4000 + 10 * n, k, rng) - 0.1, 0, 1)
    U = maximin_latin_hypercube(n, k, rng)
    for step in range(120):
        squared = (spots**2).sum(axis=1)[:, None] - 2 * spots @ U.T + (U**2).sum(axis=1)
        order = np.argsort(-squared.min(axis=1))
        served, worst = np.unique(squared.argmin(axis=1)[order], return_index=True)
        U[served] += (spots[order[worst]] - U[served]) / (step / 3 + 3)
    return U


def feasible(region: Region, n: int, rng: np.random.Generator) -> Array:
    """About n spread points that the region allows, in the unit cube; all of them if it has no more."""
    if region.size <= 2 * n:
        levels = np.indices((region.high - region.low + 1).astype(int)).reshape(region.k, -1).T
        return region.to_unit(region.low + levels)
    return region.to_unit(region.from_unit(latin_hypercube(n, region.k, rng)))


def distinct(region: Region, U: Array, rng: np.random.Generator) -> Array:
    """`U` in the user's units, with other points in place of any that rounding made equal."""
    X = region.from_unit(U)
    X = X[np.sort(np.unique(X, axis=0, return_index=True)[1])]
    if len(X) == len(U):
        return X
    extra = farthest(feasible(region, 20 * len(U), rng), region.to_unit(X), len(U) - len(X))
    return np.vstack([X, region.from_unit(extra)])
