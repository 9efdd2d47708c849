import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from csdweb.core.base.errors import InputError
from csdweb.core.data.noise import Noise
from csdweb.core.data.observations import Observations
from csdweb.core.data.resampling import percentile_interval, resample

B = 20_000
VARIANCE_ERROR = 4.5 * np.sqrt(2 / B)  # 4.5 relative standard errors of a normal sample's variance


def draw(outputs, kind="distribution-free", lengths=None, crn=False):
    U = np.linspace(0, 1, len(outputs))[:, None]
    data = Observations(U, [np.array(y, dtype=float) for y in outputs], lengths, crn)
    return resample(Noise(data, U), B, np.random.default_rng(0), kind, spreads=True)


def distinct(rows):
    return {tuple(row) for row in np.round(rows, 9)}


@pytest.mark.parametrize("crn", [False, True])
def test_cycles_are_resampled_as_pairs(crn):
    waits, sizes = np.array([0.0, 5, 17]), np.array([1.0, 3, 7])
    means, spreads = draw([waits, waits], lengths=[sizes, sizes], crn=crn)
    possible = []
    for picks in map(list, itertools.product(range(3), repeat=3)):
        ratio = waits[picks].sum() / sizes[picks].sum()
        possible.append(
            [ratio, np.var(waits[picks] - ratio * sizes[picks], ddof=1) / sizes[picks].mean() ** 2]
        )
    assert distinct(np.c_[means[:, 0], spreads.reshape(B, -1)[:, 0]]) == distinct(possible)


def test_points_are_resampled_apart_with_their_own_counts():
    outputs = [[1, 2, 6], [0, 10], [4, 5, 9], [1, 1, 2, 3, 5, 8]]
    means, variances = draw(outputs, crn=True)  # unequal counts cannot be paired
    expected = np.array([np.var(y) / len(y) for y in outputs])
    assert_allclose(means.var(axis=0), expected, rtol=VARIANCE_ERROR)
    assert_allclose(variances.mean(axis=0), [np.var(y) for y in outputs], rtol=VARIANCE_ERROR)
    assert_allclose(np.corrcoef(means.T), np.eye(4), atol=4.5 / np.sqrt(B))


@pytest.mark.parametrize("kind", ["distribution-free", "normal"])
def test_common_random_numbers_keep_the_points_in_step(kind):
    y = np.array([1.0, 2, 6, 7])
    means, covariances = draw([y, 10 - 2 * y], kind, crn=True)
    assert_allclose(means[:, 1], 10 - 2 * means[:, 0], atol=1e-6)
    assert_allclose(covariances[:, 0, 1], -2 * covariances[:, 0, 0], atol=1e-5)
    assert means[:, 0].var() == pytest.approx(y.var(ddof=kind == "normal") / 4, rel=VARIANCE_ERROR)


def test_the_normal_bootstrap_reaches_beyond_two_replicates():
    means, variances = draw([[0, 2], [1, 2, 6]], "normal")
    assert_allclose(means.var(axis=0), [2 / 2, 7 / 3], rtol=VARIANCE_ERROR)
    assert_allclose(variances.mean(axis=0), [2, 7], rtol=VARIANCE_ERROR)
    assert means[:, 0].min() < 0


def test_a_single_replicate_varies_as_its_neighbour_does():
    assert draw([[0, 2], [5]]).means[:, 1].var() == pytest.approx(2, rel=VARIANCE_ERROR)


@pytest.mark.parametrize(("kind", "message"), [("parametric", "stochastic Kriging"), ("wild", "one of")])
def test_other_kinds_are_refused(kind, message):
    with pytest.raises(InputError, match=message):
        draw([[0, 2], [1, 3]], kind)


@pytest.mark.parametrize(("count", "ranks"), [(100, (5, 95)), (110, (5, 105)), (20, (1, 19)), (5, (1, 5))])
def test_percentiles_are_the_papers_order_statistics(count, ranks):
    assert percentile_interval(np.arange(count, 0, -1), 0.9) == ranks
