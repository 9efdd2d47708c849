"""Designs that spread n points over the unit cube without looking at any output."""

from collections.abc import Callable

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.space.spread import distances, pressed, squared_distances

# How long each search runs. The tests hold the results against known best designs.
_SWAPS_PER_POINT, _MOST_SWAPS = 60, 5000
_ORTHOGONAL_SWEEPS, _ORTHOGONAL_TRIALS = 40, 400
_MAXIMIN_STARTS, _MAXIMIN_RESTARTED_UP_TO, _MAXIMIN_STEPS = 8, 50, 200
_MINIMAX_SPOTS, _MINIMAX_SPOTS_PER_POINT, _MINIMAX_STEPS = 4000, 10, 120
_CROWDING_POWER = 8  # of the squared distance: high enough that the closest pair rules the sum
# The maximin search cools: it heeds ever nearer neighbours, and its steps shrink to a hundredth.
_FIRST_POWER, _POWER_GROWTH, _FIRST_STEP, _COOLING = 6, 40, 0.3, 0.01
_WITNESSES = 1000  # rows of a pool that stand for all of it
_TINY = 1e-12  # keeps a division finite where two points coincide


def latin_hypercube(n: int, k: int, rng: np.random.Generator, *, centred: bool = False) -> Array:
    """One point in each of n equal slices of every input (McKay, Beckman and Conover 1979)."""
    cells = rng.permuted(np.tile(np.arange(n), (k, 1)), axis=1).T
    return (cells + (0.5 if centred else rng.random((n, k)))) / n


def maximin_latin_hypercube(n: int, k: int, rng: np.random.Generator) -> Array:
    return swap_apart(latin_hypercube(n, k, rng, centred=True), np.arange(k), rng)


def swap_apart(U: Array, columns: Array, rng: np.random.Generator, unordered: Array | None = None) -> Array:
    """Swaps within `columns`, kept when they lower the sum of d^-16, a smooth stand-in for the least distance.

    In the columns that `unordered` marks, two values are either equal or a whole range apart.
    """
    U, (n, k) = U.copy(), U.shape
    if k == 1 or n == 1:
        return U

    def crowding(rows: Array) -> Array:
        differences = U[rows, None] - U
        if unordered is not None:
            differences = np.where(unordered, differences != 0, differences)
        squared = np.maximum((differences**2).sum(axis=-1), _TINY)
        squared[np.arange(len(rows)), rows] = np.inf
        return (squared**-_CROWDING_POWER).sum()

    for _ in range(min(_SWAPS_PER_POINT * n, _MOST_SWAPS)):
        pair, column = rng.choice(n, 2, replace=False), columns[rng.integers(len(columns))]
        before = crowding(pair)
        U[pair, column] = U[pair[::-1], column]
        if crowding(pair) >= before:
            U[pair, column] = U[pair[::-1], column]
    return U


def orthogonal_latin_hypercube(n: int, k: int, rng: np.random.Generator) -> Array:
    """Swaps within columns, each the best of a sample at lowering the squared correlations between them."""
    U = latin_hypercube(n, k, rng, centred=True) - 0.5
    for column in np.tile(np.arange(k), _ORTHOGONAL_SWEEPS if k > 1 else 0):
        others = np.delete(U, column, axis=1)
        products = U[:, column] @ others
        a, b = rng.integers(n, size=(2, _ORTHOGONAL_TRIALS))
        swapped = products + (U[b, column] - U[a, column])[:, None] * (others[a] - others[b])
        best = (swapped**2).sum(axis=1).argmin()
        if swapped[best] @ swapped[best] < products @ products:
            U[[a[best], b[best]], column] = U[[b[best], a[best]], column]
    return U + 0.5


def farthest(pool: Array, taken: Array, n: int, apart: Callable[[Array, Array], Array] = distances) -> Array:
    """Up to n rows of `pool`, each as far as can be from `taken` and from those before it."""
    gaps = apart(pool, taken).min(axis=1, initial=np.inf)
    picked: list[int] = []
    while len(picked) < n and gaps.max() > 0:
        picked.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, apart(pool, pool[picked[-1:]])[:, 0])
    return pool[picked]


def representative(pool: Array, n: int) -> Array:
    """n rows of a random `pool` that are spread as it is: each next one lowers their energy distance most."""
    scaled = pool / np.maximum(np.ptp(pool, axis=0), _TINY)  # an input that limits narrow still counts
    witnesses = np.array_split(scaled[:_WITNESSES], 10)
    from_pool = sum(np.sqrt(squared_distances(scaled, part)).sum(axis=1) for part in witnesses)
    from_pool = from_pool / len(scaled[:_WITNESSES])
    from_picked = np.zeros(len(pool))
    picked: list[int] = []
    for count in range(1, n + 1):
        picked.append(int((from_pool - from_picked / count).argmin()))
        from_picked += distances(scaled, scaled[picked[-1:]])[:, 0]
    return pool[picked]


def maximin(n: int, k: int, rng: np.random.Generator) -> Array:
    """Points that push each other apart until the smallest distance stops growing."""
    if k == 1:
        return np.linspace(0, 1, n)[:, None]
    starts = _MAXIMIN_STARTS if n <= _MAXIMIN_RESTARTED_UP_TO else 1
    designs = [_pushed_apart(latin_hypercube(n, k, rng)) for _ in range(starts)]
    return max(designs, key=lambda U: distances(U, U)[np.triu_indices(n, 1)].min())


def _pushed_apart(U: Array) -> Array:
    for progress in np.linspace(0, 1, _MAXIMIN_STEPS):
        apart = distances(U, U) + np.diag(np.full(len(U), np.inf))
        gaps = apart.min(axis=1, keepdims=True) + _TINY
        weights = (gaps / (apart + _TINY)) ** (_FIRST_POWER + _POWER_GROWTH * progress)
        push = weights.sum(axis=1, keepdims=True) * U - weights @ U
        push /= np.linalg.norm(push, axis=1, keepdims=True) + _TINY
        U = np.clip(U + _FIRST_STEP * _COOLING**progress * gaps.mean() * push, 0, 1)
    return U


def minimax(n: int, k: int, rng: np.random.Generator) -> Array:
    """Each point moves towards the farthest spot that it serves, which shrinks the largest gap."""
    if k == 1:
        return (np.arange(n)[:, None] + 0.5) / n
    # The gaps are widest on faces and in corners.
    spots = pressed(latin_hypercube(_MINIMAX_SPOTS + _MINIMAX_SPOTS_PER_POINT * n, k, rng))
    U = maximin_latin_hypercube(n, k, rng)
    for step in range(_MINIMAX_STEPS):
        squared = (spots**2).sum(axis=1)[:, None] - 2 * spots @ U.T + (U**2).sum(axis=1)
        order = np.argsort(-squared.min(axis=1))
        served, worst = np.unique(squared.argmin(axis=1)[order], return_index=True)
        U[served] += (spots[order[worst]] - U[served]) / (step / 3 + 3)  # a third of the way, then ever less
    return U
