"""Maximum likelihood for B data sets at once.

The likelihood often has several peaks, and a resample's highest need not be the observed data's. One
factorisation gives the likelihood of every data set, so a pool of parameter vectors is cheap to survey.
Each data set climbs from its best few in the pool. Then they try each other's results, in ever wider
rounds for as long as that finds better peaks, so only hard problems pay for a long search.
"""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.kriging.ascent import Points, ascend, cross_kinks
from csdweb.core.kriging.likelihood import Likelihood
from csdweb.core.kriging.line import best_on_line
from csdweb.core.kriging.pool import DENSE_INPUTS, SAME_PEAK, Pool, gaps, outermost, scatter, switch_one

_GROUP = 150  # data sets that share a pool; a fixed size keeps the time linear in B
_ROUNDS = 4
_TOLERANCE = 0.02  # in log-likelihood
_MATTERS = 0.1  # a gain in log-likelihood that counts as a better peak
_MARGIN = 4.0  # a start this far below a data set's best is not tried
_RARE = 0.02  # a share of surprises that does not call for another round
_MUCH = 0.2  # the trouble from which the search spares no effort
_RIVAL, _TROUBLE_A_RIVAL = 2, 0.03  # a peak of the observed data is a rival if it comes this near the highest
_OVERRATED = 1.5  # in log-likelihood: a climb that ends so far below the table's promise is a surprise
_EFFORT = 20  # for each unit of trouble: further starts, and further depth at which to look for them
_LEAST_STARTS, _MOST_FURTHER_STARTS = 3, 6
_LEAST_DEPTH, _MOST_DEPTH = 3, 12
_SCATTERED, _SCATTERED_AMONG_MANY, _MANY_INPUTS = 56, 24, 5  # among many, scattered points seldom help
_LEAST_SHARED, _SHARING_WORK = 30, 4000  # results tried by the others; more where the points are few

# The search for the observed data. It is made once, so it is more thorough.
_CHEAP_POINTS = 100  # more make each evaluation dear, and the likelihood less apt to have several peaks
_TOLERANCE_OF_PEAKS, _TOLERANCE_OF_BEST = 1e-3, 1e-8
_DISTINCT, _MOST_PEAKS = 0.5, 12  # that are handed on to the resamples


def find_peaks(likelihood: Likelihood) -> Array:
    """The best distinct ends of many climbs for one data set, its maximum first: (count, p)."""
    first, p = np.zeros(1, dtype=int), len(likelihood.bounds[0])
    if p == 1:
        starts = best_on_line(likelihood, first)[:, None]
    else:
        scattered, climbs = _first_effort(likelihood.n, p)
        pool = Pool(likelihood, first, scatter(likelihood, scattered))
        starts, _ = pool.starts(climbs, -np.inf, summits_only=False)
    best = _nothing_yet(likelihood)
    ends = ascend(likelihood, starts, first.repeat(len(starts)), best, _TOLERANCE_OF_PEAKS, slack=_MARGIN)
    ascend(likelihood, best.parameters.copy(), first, best, _TOLERANCE_OF_BEST)
    if p > 1 and not likelihood.correlation.smooth:
        cross_kinks(likelihood, best)
    found = np.concatenate([best.parameters, ends.parameters[np.argsort(-ends.value)]])
    return found[~np.tril(gaps(likelihood, found, found) < _DISTINCT, -1).any(axis=1)][:_MOST_PEAKS]


def _first_effort(n: int, p: int) -> tuple[int, int]:
    """How many points to scatter, and from how many to climb: more with each parameter, up to about six."""
    thrift = min(1.0, _CHEAP_POINTS / n)
    return int(thrift * (100 + 40 * min(p, 6))) + 16, int(thrift**2 * min(6 * p, 40)) + 2


def maximise(likelihood: Likelihood, peaks: Array) -> Points:
    """The maximum of each data set. `peaks` are those of the data that they were resampled from."""
    best, B = _nothing_yet(likelihood), len(likelihood.Y)
    for rows in np.array_split(np.arange(B), -(-B // _GROUP)):
        if peaks.shape[1] == 1:
            best.parameters[rows, 0] = best_on_line(likelihood, rows)
        else:
            _search(likelihood, rows, peaks, best)
    if peaks.shape[1] == 1:
        best.value[:], best.coefficients[:] = likelihood.coefficients(best.parameters, np.arange(B))
    elif not likelihood.correlation.smooth:
        cross_kinks(likelihood, best)
    return best


def _search(likelihood: Likelihood, rows: Array, peaks: Array, best: Points) -> None:
    """Fill in `best` for the data sets `rows`."""
    rng, B = np.random.default_rng(0), len(rows)
    scattered = scatter(likelihood, _SCATTERED if likelihood.k < _MANY_INPUTS else _SCATTERED_AMONG_MANY)
    pool = Pool(likelihood, rows, np.concatenate([peaks, scattered]))
    pool.breed(rng, newest=len(peaks))
    # The evidence of rival peaks: at first the observed data's, then each round's share of surprises.
    trouble = _TROUBLE_A_RIVAL * (pool.table[1 : len(peaks)] > pool.table[0] - _RIVAL).sum() / B

    promised = pool.table.max(axis=0)
    starts, sets = pool.starts(_count(trouble), promised - _MARGIN, summits_only=True)
    ends = ascend(likelihood, starts, rows[sets], best, _TOLERANCE)
    # A surprise: the first choice was beaten by another peak, or was much overrated by the table.
    moved = np.abs(likelihood.place(ends.parameters[:B]) - likelihood.place(best.parameters[rows]))
    beaten = (moved.max(axis=1) > SAME_PEAK) & (best.value[rows] > ends.value[:B] + _MATTERS)
    surprises = (beaten | (best.value[rows] < promised - _OVERRATED)).mean()
    if surprises <= _RARE and likelihood.k <= DENSE_INPUTS and likelihood.trusts_table:
        return

    for turn in range(_ROUNDS):
        trouble += surprises
        own, before = best.parameters[rows], best.value[rows]
        pool.visit(np.concatenate([starts, own]), np.concatenate([sets, np.arange(B)]))
        if turn == 0 and trouble < _MUCH and likelihood.trusts_table:
            pool.add(outermost(likelihood, own, _LEAST_SHARED))
        else:
            shared = outermost(likelihood, own, max(_LEAST_SHARED, _SHARING_WORK // likelihood.n))
            pool.add(np.concatenate([shared, switch_one(likelihood, shared, rng)]))
        floor = before - min(_MOST_DEPTH, _LEAST_DEPTH + _EFFORT * trouble)
        starts, sets = pool.starts(_count(trouble), floor, summits_only=trouble < _MUCH)
        if not len(starts):
            break
        ascend(likelihood, starts, rows[sets], best, _TOLERANCE)
        surprises = (best.value[rows] > before + _MATTERS).mean()
        if surprises <= (_RARE if trouble < 2 * _MUCH else 0.0):
            break
    if trouble >= _MUCH:  # such a likelihood is flat, and its steps promise less than they lead to
        ascend(likelihood, best.parameters[rows], rows, best, _TOLERANCE / 5)


def _count(trouble: float) -> int:
    """Starts for each data set in a round."""
    return _LEAST_STARTS + int(min(_MOST_FURTHER_STARTS, _EFFORT * trouble))


def _nothing_yet(likelihood: Likelihood) -> Points:
    B, p = len(likelihood.Y), len(likelihood.bounds[0])
    return Points(np.zeros((B, p)), np.full(B, -np.inf), np.zeros((B, likelihood.F.shape[1] + likelihood.n)))
