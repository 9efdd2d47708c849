"""Maximum likelihood for B data sets at once.

The likelihood often has several peaks, and a resample's highest need not be the observed data's. One
factorisation gives the likelihood of every data set, so a pool of parameter vectors is cheap to survey.
Each data set climbs from its best few in the pool. Then they try each other's results, in ever wider
rounds for as long as that finds better peaks, so only hard problems pay for a long search.
"""

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.kriging.ascent import Points, ascend, cross_kinks
from csdweb.core.kriging.likelihood import Likelihood
from csdweb.core.kriging.line import best_on_line

_GROUP = 150  # data sets that share a pool; a fixed size keeps the time linear in B
_ROUNDS = 5
_TOLERANCE = 0.015  # in log-likelihood
_MATTERS = 0.1  # a gain in log-likelihood that counts as a better peak
_MARGIN = 4.0  # a start this far below a data set's best is not tried
_PRIMES = [a for a in range(2, 90) if all(a % b for b in range(2, a))]


def find_peaks(model: Likelihood) -> Array:
    """The distinct local maxima of one data set, the best first: (count, p)."""
    first, p = np.zeros(1, dtype=int), len(model.bounds[0])
    if p == 1:
        starts = best_on_line(model, first)[:, None]
    else:
        # Many points make each evaluation dear, and the likelihood less apt to have several peaks.
        thrift = min(1.0, 100 / model.n)
        pool = _scatter(model, int(thrift * (100 + 40 * min(p, 6))) + 16)
        count = int(thrift**2 * min(6 * p, 40)) + 2
        table, gaps = model.table(pool, first), _gaps(model, pool, pool)
        starts = pool[_choose(table, gaps < 1.0, -np.inf, count)[0]]
    best = _nothing_yet(model)
    ends = ascend(model, starts, first.repeat(len(starts)), best, 1e-3, slack=_MARGIN)
    ascend(model, best.parameters.copy(), first, best, 1e-8)
    if p > 1 and not model.correlation.smooth:
        cross_kinks(model, best)
    found = np.concatenate([best.parameters, ends.parameters[np.argsort(-ends.value)]])
    return found[~np.tril(_gaps(model, found, found) < 0.5, -1).any(axis=1)]


def maximise(model: Likelihood, peaks: Array) -> Points:
    """The maximum of each data set. `peaks` are those of the data that they were resampled from."""
    best, B = _nothing_yet(model), len(model.Y)
    for rows in np.array_split(np.arange(B), -(-B // _GROUP)):
        if peaks.shape[1] == 1:
            best.parameters[rows, 0] = best_on_line(model, rows)
        else:
            _search(model, rows, peaks, best)
    if peaks.shape[1] == 1:
        best.value[:], best.coefficients[:] = model.coefficients(best.parameters, np.arange(B))
    elif not model.correlation.smooth:
        cross_kinks(model, best)
    return best


def _search(model: Likelihood, rows: Array, peaks: Array, best: Points) -> None:
    rng, B, p = np.random.default_rng(0), len(rows), peaks.shape[1]
    pool, table = _survey(model, rows, peaks, rng)
    floor, tried = table.max(axis=0) - _MARGIN, np.zeros(table.shape, dtype=bool)
    # The evidence of rival peaks: at first the observed data's, then the shares that change peak in a round.
    trouble = 0.03 * (table[1 : len(peaks)] > table[0] - 2).sum() / B
    for turn in range(_ROUNDS):
        gaps = _gaps(model, pool, pool)
        barred = tried | _on_a_slope(table, gaps, 2 * p + 2) if turn < 2 or trouble < 0.1 else tried
        count = 3 + int(min(6, 20 * trouble))
        picks, sets = _choose(np.where(barred, -np.inf, table), gaps < 1.1 * p**0.25, floor, count)
        if not len(picks):
            break
        before = best.value[rows]
        ends = ascend(model, pool[picks], rows[sets], best, _TOLERANCE)
        own, value = best.parameters[rows], best.value[rows]
        if turn == 0:  # the first B starts are the data sets' first choices
            moved = np.abs(model.place(ends.parameters[:B]) - model.place(own)).max(axis=1)
            before = np.where(moved > 0.7, ends.value[:B], np.inf)
        changed = (value > before + _MATTERS).mean()
        trouble += changed
        if turn == 0:
            # On one or two inputs the pool is dense, so a round without surprises settles it.
            settled = changed <= 0.02 and model.k <= 2 and model.trusts_table
        else:
            settled = changed <= (0.02 if trouble < 0.15 else 0.0)
        if settled or turn == _ROUNDS - 1:
            break

        if trouble < 0.1 and model.trusts_table:
            values = model.table(added := _outermost(model, own, 30), rows)
        else:
            values = model.table(added := np.concatenate([own, _switch_one(model, own, rng)]), rows)
            value = np.minimum(value, values.diagonal())  # where the table errs, compare like with like
        floor = value - min(12, 3 + 20 * trouble)
        tried |= (gaps[:, picks] < 0.7).astype(np.float32) @ np.eye(B, dtype=np.float32)[sets] > 0
        pool, table = np.concatenate([pool, added]), np.concatenate([table, values])
        tried = np.concatenate([tried, np.zeros(values.shape, dtype=bool)]) | (_gaps(model, pool, own) < 0.7)


def _survey(model: Likelihood, rows: Array, peaks: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """A pool (G, p) and its table (G, B): a scatter, then two generations around the data sets' best."""
    p, size = peaks.shape[1], 36
    pool = np.concatenate([peaks, _scatter(model, 56)])
    table, newest = model.table(pool, rows), len(peaks)
    for spread in (1.4, 0.7):
        sets = rng.integers(len(rows), size=size)
        parents = table[:, sets].argmax(axis=0)
        if model.k > 2 and spread > 1:
            children = _switch_one(model, pool[parents], rng)
        else:
            if model.k <= 2:  # the best of the newest points, so that rival peaks are refined too
                parents[::2] = newest + table[newest:, sets[::2]].argmax(axis=0)
            children = np.clip(pool[parents] + rng.normal(0, spread / p**0.5, (size, p)), *model.bounds)
        newest = len(pool)
        pool, table = np.concatenate([pool, children]), np.concatenate([table, model.table(children, rows)])
    return pool, table


def _scatter(model: Likelihood, count: int) -> Array:
    """Points spread over where the maximum tends to be, and a few with equal thetas from bound to bound."""
    (low, high), k, line = model.bounds, model.k, count // 8
    u = np.arange(1, count - line + 1)[:, None] * np.sqrt(_PRIMES[: len(low) + 1]) % 1
    # With many inputs, independent thetas nearly always include one so large that all correlation is gone.
    common = min(0.4, 0.2 * (k - 1)) if len(low) > 2 else 0.0
    u = common * u[:, -1:] + (1 - common) * u[:, :-1]
    inner_low, inner_high = low + 2.4, high - 1.5
    inner_low[k:], inner_high[k:] = -4.0, 2.0
    diagonal = np.linspace(low, high, line)
    diagonal[:, k:] = np.maximum(-diagonal[:, :1], -1.0)  # a smoother process needs a larger variance
    return np.concatenate([inner_low + (inner_high - inner_low) * u, np.clip(diagonal, low, high)])


def _switch_one(model: Likelihood, parameters: Array, rng: np.random.Generator) -> Array:
    """Change one parameter of each row by much: rival peaks differ in which inputs they let matter."""
    B, p = parameters.shape
    changed, each, j = parameters.copy(), np.arange(B), rng.permutation(B) % p
    varied = np.where(rng.random(B) < 0.3, -6.0, changed[each, j] + rng.normal(0, 2, B))
    changed[each, j] = np.where(changed[each, j] > -3, varied, rng.uniform(-3, 2, B))
    return np.clip(changed, *model.bounds)


def _outermost(model: Likelihood, parameters: Array, count: int) -> Array:
    """`count` of the rows, each as far as can be from those before it."""
    gaps, chosen = _gaps(model, parameters, parameters), [0]
    nearest = gaps[0]
    while len(chosen) < min(count, len(gaps)):
        chosen.append(int(nearest.argmax()))
        nearest = np.minimum(nearest, gaps[chosen[-1]])
    return parameters[chosen]


def _gaps(model: Likelihood, first: Array, second: Array) -> Array:
    """How much each of some parameter vectors differs in effect from each of some others."""
    a, b = model.place(first), model.place(second)
    return np.sqrt(np.abs(np.vecdot(a, a)[:, None] + np.vecdot(b, b) - 2 * a @ b.T))


def _on_a_slope(table: Array, gaps: Array, neighbours: int) -> Array:
    """Whether one of a point's nearest neighbours in the pool is higher, for each data set: (G, B)."""
    highest = table.copy()
    # Sorting whole numbers is several times faster than argsort: the distance, then the point's index.
    keys = (1000 * gaps).astype(np.int32) * len(gaps) + np.arange(len(gaps), dtype=np.int32)
    for neighbour in np.sort(keys, axis=1).T[: neighbours + 1] % len(gaps):
        np.maximum(highest, table[neighbour], out=highest)
    return highest > table


def _choose(table: Array, near: Array, floor: Array | float, count: int) -> tuple[Array, Array]:
    """Up to `count` starts for each data set: its highest points above `floor`, none `near` another.

    Returns the points' rows and the data sets' columns in `table`.
    """
    table, sets = table.T.copy(), np.arange(table.shape[1])
    picks, high = np.empty((count, len(sets)), dtype=int), np.empty((count, len(sets)), dtype=bool)
    for i in range(count):
        picks[i] = table.argmax(axis=1)
        high[i] = table[sets, picks[i]] > floor
        table[near[picks[i]]] = -np.inf
    return picks[high], np.nonzero(high)[1]


def _nothing_yet(model: Likelihood) -> Points:
    B, p = len(model.Y), len(model.bounds[0])
    return Points(np.zeros((B, p)), np.full(B, -np.inf), np.zeros((B, model.F.shape[1] + model.n)))
