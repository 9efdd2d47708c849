"""A pool of parameter vectors that several data sets share, from which each takes its starts."""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.kriging.likelihood import Likelihood

SAME_PEAK = 0.7  # a gap, in the units of `Likelihood.place`, below which two climbs end alike
DENSE_INPUTS = 2  # with no more, the pool is dense enough to show every peak
_PRIMES = [a for a in range(2, 90) if all(a % b for b in range(2, a))]
_GENERATION, _WIDE, _NARROW = 36, 1.4, 0.7  # its points, and how far they lie from their parents
_APART = 1.1  # a data set's starts, times the fourth root of the number of parameters
_ON_DIAGONAL = 8  # one scattered point in so many has equal thetas
# With many inputs, independent thetas nearly always include one so large that all correlation is gone.
_COMMON_PER_INPUT, _MOST_COMMON = 0.2, 0.4  # the share of each log theta that they have in common
# Where maxima tend to be: so far inside the bounds of log theta, and in this range of log tau^2.
_ABOVE_LOW, _BELOW_HIGH, _USUAL_LOG_TAU2 = 2.4, 1.5, (-4.0, 2.0)
_OFF, _ON = -6.0, (-3, 2)  # the log theta of an input that does not matter, and the range of one that does
_SWITCH_OFF, _JUMP = 0.3, 2  # the chance that one which matters is switched off; else its standard step


class Pool:
    """`points` is (G, p), and `table` (G, B) holds the log-likelihoods of the data sets `rows` at them."""

    def __init__(self, likelihood: Likelihood, rows: Array, points: Array) -> None:
        self.likelihood, self.rows, self.points = likelihood, rows, points
        self.table = likelihood.table(points, rows)
        self._visits: list[tuple[Array, Array]] = []

    def add(self, points: Array) -> None:
        self.points = np.concatenate([self.points, points])
        self.table = np.concatenate([self.table, self.likelihood.table(points, self.rows)])

    def breed(self, rng: np.random.Generator, newest: int) -> None:
        """Add two generations of points around the data sets' best, a wide one and a narrow one.

        The generation before them starts at the point `newest`.
        """
        size, p = _GENERATION, self.points.shape[1]
        dense = self.likelihood.k <= DENSE_INPUTS
        for spread in (_WIDE, _NARROW):
            sets = rng.integers(len(self.rows), size=size)
            parents = self.table[:, sets].argmax(axis=0)
            if dense:  # half come from the newest points, so that rival peaks are refined too
                parents[::2] = newest + self.table[newest:, sets[::2]].argmax(axis=0)
            newest = len(self.points)
            if not dense and spread == _WIDE:
                self.add(switch_one(self.likelihood, self.points[parents], rng))
            else:
                children = self.points[parents] + rng.normal(0, spread / p**0.5, (size, p))
                self.add(np.clip(children, *self.likelihood.bounds))

    def visit(self, points: Array, sets: Array) -> None:
        """Data set sets[i] has been at points[i], and will not start near it again."""
        self._visits.append((points, sets))

    def starts(self, count: int, floor: Array | float, *, summits_only: bool) -> tuple[Array, Array]:
        """Up to `count` new starts for each data set: its highest points above `floor`, well apart.

        Returns the points and whose they are, first choices first. A summit is higher than its neighbours.
        """
        B, p = len(self.rows), self.points.shape[1]
        between, table = gaps(self.likelihood, self.points, self.points), self.table.copy()
        if summits_only:
            table[_highest_neighbour(self.table, between, 2 * p + 2) > table] = -np.inf
        for points, sets in self._visits:
            near = gaps(self.likelihood, self.points, points) < SAME_PEAK
            table[near.astype(np.float32) @ np.eye(B, dtype=np.float32)[sets] > 0] = -np.inf
        table, near = table.T.copy(), between < _APART * p**0.25
        picks, high = np.empty((count, B), dtype=int), np.empty((count, B), dtype=bool)
        for i in range(count):
            picks[i] = table.argmax(axis=1)
            high[i] = table[np.arange(B), picks[i]] > floor
            table[near[picks[i]]] = -np.inf
        return self.points[picks[high]], np.nonzero(high)[1]


def scatter(likelihood: Likelihood, count: int) -> Array:
    """Points spread over where the maximum tends to be, and a few with equal thetas from bound to bound."""
    (low, high), k, line = likelihood.bounds, likelihood.k, count // _ON_DIAGONAL
    u = np.arange(1, count - line + 1)[:, None] * np.sqrt(_PRIMES[: len(low) + 1]) % 1
    common = min(_MOST_COMMON, _COMMON_PER_INPUT * (k - 1))
    u = common * u[:, -1:] + (1 - common) * u[:, :-1] if len(low) > 2 else u[:, :-1]
    inner_low, inner_high = low + _ABOVE_LOW, high - _BELOW_HIGH
    inner_low[k:], inner_high[k:] = _USUAL_LOG_TAU2
    diagonal = np.linspace(low, high, line)
    diagonal[:, k:] = np.maximum(-diagonal[:, :1], -1.0)  # a smoother process needs a larger variance
    return np.clip(np.concatenate([inner_low + (inner_high - inner_low) * u, diagonal]), low, high)


def switch_one(likelihood: Likelihood, points: Array, rng: np.random.Generator) -> Array:
    """Change one parameter of each point by much: rival peaks differ in which inputs they let matter."""
    count, p = points.shape
    changed, each, j = points.copy(), np.arange(count), rng.permutation(count) % p
    varied = np.where(rng.random(count) < _SWITCH_OFF, _OFF, changed[each, j] + rng.normal(0, _JUMP, count))
    changed[each, j] = np.where(changed[each, j] > _ON[0], varied, rng.uniform(*_ON, count))
    return np.clip(changed, *likelihood.bounds)


def outermost(likelihood: Likelihood, points: Array, count: int) -> Array:
    """`count` of the points, each as far as can be from those before it."""
    if count >= len(points):
        return points
    between, chosen = gaps(likelihood, points, points), [0]
    nearest = between[0]
    while len(chosen) < count:
        chosen.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, between[chosen[-1]])
    return points[chosen]


def gaps(likelihood: Likelihood, first: Array, second: Array) -> Array:
    """How much each of some parameter vectors differs in effect from each of some others."""
    a, b = likelihood.place(first), likelihood.place(second)
    return np.sqrt(np.abs(np.vecdot(a, a)[:, None] + np.vecdot(b, b) - 2 * a @ b.T))


def _highest_neighbour(table: Array, between: Array, neighbours: int) -> Array:
    # Sorting whole numbers is several times faster than argsort: the gap, then the point's index.
    G, highest = len(table), table.copy()
    keys = (1000 * between).astype(np.int32) * G + np.arange(G, dtype=np.int32)
    for neighbour in np.sort(keys, axis=1).T[: neighbours + 1] % G:
        np.maximum(highest, table[neighbour], out=highest)
    return highest
