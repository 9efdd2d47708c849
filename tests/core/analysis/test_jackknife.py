import numpy as np
import pytest
from numpy.testing import assert_allclose

import csdweb
from csdweb.core.analysis.jackknife import jackknife, jackknife_variance
from csdweb.core.base.errors import InputError
from tests.core.kriging.problems import latin


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize(
    "options",
    [
        {"method": "ordinary"},
        {"method": "ordinary", "estimation": "least-squares", "correlation": "exponential"},
        {"method": "universal", "correlation": "matern52"},
        {"method": "stochastic", "correlation": "gaussian"},
        {"method": "polynomial"},
    ],
)
def test_each_curve_is_the_fit_without_its_point(options, k):
    rng = np.random.default_rng(0)
    X, U = latin(12, k, rng).repeat(3, axis=0), rng.uniform(0.1, 0.9, (10, k))
    y = np.sin(4 * X).sum(axis=1) + rng.normal(0, 0.1, 36)
    options = {**options, "factors": [csdweb.Factor(name, 0, 1) for name in "ab"[:k]]}
    model, droppable = csdweb.fit(X, y, **options), [7, 2, 3, 10]
    rests = [np.arange(36) // 3 != i for i in droppable]
    expected = np.array([csdweb.fit(X[rest], y[rest], **options).predict(U) for rest in rests])
    # The batched search stops a little short of the maximum; that must be small beside the point's effect.
    assert_allclose(jackknife(model, droppable)(U), expected, atol=0.2 * np.ptp(expected, axis=0).max())


def test_the_jackknife_variance_of_a_mean_is_the_usual_one():
    sample = np.random.default_rng(0).normal(size=(7, 3))
    dropped = np.array([np.delete(sample, i, axis=0).mean(axis=0) for i in range(7)])
    assert_allclose(jackknife_variance(sample.mean(axis=0), dropped), sample.var(axis=0, ddof=1) / 7)


def test_too_little_to_leave_out_is_refused():
    model = csdweb.fit([0, 1], [1, 2], method="ordinary")
    with pytest.raises(InputError, match="at least 2 distinct points"):
        jackknife(model, [0])
    with pytest.raises(InputError, match="indices from 0 to 1"):
        jackknife(model, [2])
    with pytest.raises(InputError, match="larger pilot"):
        jackknife_variance(np.zeros(3), np.zeros((1, 3)))
