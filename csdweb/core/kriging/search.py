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
from csdweb.core.kriging.pool import SAME_PEAK, Pool, gaps, outermost, scatter, switch_one

_GROUP = 150  # data sets that share a pool; a fixed size keeps the time linear in B
_ROUNDS = 4
_TOLERANCE = 0.02  # in log-likelihood
_MATTERS = 0.1  # a gain in log-likelihood that counts as a better peak
_MARGIN = 4.0  # a start this far below a data set's best is not tried
_RARE = 0.02  # a share of surprises that does not call for another round
_MUCH = 0.2  # the trouble from which the search spares no effort


def find_peaks(likelihood: Likelihood) -> Array:
    """The best distinct ends of many climbs for one data set, its maximum first: (count, p)."""
    first, p = np.zeros(1, dtype=int), len(likelihood.bounds[0])
    if p == 1:
        starts = best_on_line(likelihood, first)[:, None]
    else:
        # Many points make each evaluation dear, and the likelihood less apt to have several peaks.
        thrift = min(1.0, 100 / likelihood.n)
        pool = Pool(likelihood, first, scatter(likelihood, int(thrift * (100 + 40 * min(p, 6))) + 16))
        starts, _ = pool.starts(int(thrift**2 * min(6 * p, 40)) + 2, -np.inf, summits_only=False)
    best = _nothing_yet(likelihood)
    ends = ascend(likelihood, starts, first.repeat(len(starts)), best, 1e-3, slack=_MARGIN)
    ascend(likelihood, best.parameters.copy(), first, best, 1e-8)
    if p > 1 and not likelihood.correlation.smooth:
        cross_kinks(likelihood, best)
    found = np.concatenate([best.parameters, ends.parameters[np.argsort(-ends.value)]])
    return found[~np.tril(gaps(likelihood, found, found) < 0.5, -1).any(axis=1)][:12]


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
    pool = Pool(
        likelihood, rows, np.concatenate([peaks, scatter(likelihood, 56 if likelihood.k < 5 else 24)])
    )
    pool.breed(rng, newest=len(peaks))
    # The evidence of rival peaks: at first the observed data's, then each round's share of surprises.
    trouble = 0.03 * (pool.table[1 : len(peaks)] > pool.table[0] - 2).sum() / B

    promised = pool.table.max(axis=0)
    starts, sets = pool.starts(_count(trouble), promised - _MARGIN, summits_only=True)
    ends = ascend(likelihood, starts, rows[sets], best, _TOLERANCE)
    # A surprise: the first choice was beaten by another peak, or was much overrated by the table.
    moved = np.abs(likelihood.place(ends.parameters[:B]) - likelihood.place(best.parameters[rows])).max(
        axis=1
    )
    beaten = (moved > SAME_PEAK) & (best.value[rows] > ends.value[:B] + _MATTERS)
    surprises = (beaten | (best.value[rows] < promised - 1.5)).mean()
    if surprises <= _RARE and likelihood.k <= 2 and likelihood.trusts_table:
        return  # on one or two inputs the pool is dense enough to have shown every peak

    for turn in range(_ROUNDS):
        trouble += surprises
        own, before = best.parameters[rows], best.value[rows]
        pool.visit(np.concatenate([starts, own]), np.concatenate([sets, np.arange(B)]))
        if turn == 0 and trouble < _MUCH and likelihood.trusts_table:
            pool.add(outermost(likelihood, own, 30))
        else:
            shared = outermost(likelihood, own, max(30, 4000 // likelihood.n))
            pool.add(np.concatenate([shared, switch_one(likelihood, shared, rng)]))
        floor = before - min(12, 3 + 20 * trouble)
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
    return 3 + int(min(6, 20 * trouble))


def _nothing_yet(likelihood: Likelihood) -> Points:
    B, p = len(likelihood.Y), len(likelihood.bounds[0])
    return Points(np.zeros((B, p)), np.full(B, -np.inf), np.zeros((B, likelihood.F.shape[1] + likelihood.n)))
