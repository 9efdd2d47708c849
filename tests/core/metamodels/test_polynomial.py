import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import csdweb
from csdweb.core.base.errors import InputError


def test_coefficients_are_in_the_users_units():
    s, d = np.random.default_rng(0).uniform(10, 90, (2, 12))
    factors = [csdweb.Factor("s", 10, 90), csdweb.Factor("d", 10, 90, log=True)]
    y = 4 - 2 * s + 3 * np.log(d) + 0.5 * s**2 + 7 * s * np.log(d) - np.log(d) ** 2
    model = csdweb.fit(np.c_[s, d], y, method="polynomial", factors=factors)
    expected = {"constant": 4, "s": -2, "log(d)": 3, "s^2": 0.5, "s*log(d)": 7, "log(d)^2": -1}
    assert model.coefficients == pytest.approx(expected)


@pytest.mark.parametrize("order", [1, 2])
def test_the_fit_is_least_squares(order):
    x = np.linspace(2, 5, 7).repeat(3)
    y = np.exp(x) + np.random.default_rng(0).normal(size=21)
    model = csdweb.fit(x, y, method="polynomial", order=order)
    assert_allclose(model.predict([1, 3.3]), np.polyval(np.polyfit(x, y, order), [1, 3.3]))


@pytest.mark.parametrize("crn", [False, True])
def test_midway_between_two_points_the_interval_is_a_t_test(crn):
    a, b = np.random.default_rng(0).normal(0, [[1], [5]], (2, 6))
    model = csdweb.fit(np.repeat([0, 1], 6), [*a, *b], method="polynomial", order=1, crn=crn)
    test = stats.ttest_rel(a, -b) if crn else stats.ttest_ind(a, -b, equal_var=False)
    assert_allclose(np.ravel(model.interval([0.5])), np.array(test.confidence_interval(0.9)) / 2)


@pytest.mark.parametrize(
    ("intervals", "points", "replicates"), [("classic", 5, 4), ("classic", 60, 1), ("bootstrap", 5, 30)]
)
def test_intervals_cover_under_unequal_variances(intervals, points, replicates):
    rng, x, covered = np.random.default_rng(0), np.linspace(0, 1, points).repeat(replicates), []
    for _ in range(300):
        y = x**2 + (0.1 + x) * rng.normal(size=len(x))
        lower, upper = csdweb.fit(x, y, method="polynomial", intervals=intervals).interval([0.1, 0.9])
        covered.append((lower <= [0.01, 0.81]) & (upper >= [0.01, 0.81]))
    assert_allclose(np.mean(covered, axis=0), 0.9, atol=3.5 * np.sqrt(0.9 * 0.1 / 300))


def test_a_quadratic_on_two_points_is_refused():
    with pytest.raises(InputError, match=r"at least 3 distinct points.*use order 1"):
        csdweb.fit([0, 0, 1, 1], [1, 2, 3, 4], method="polynomial")


def test_bootstrap_intervals_need_replicates():
    with pytest.raises(InputError, match="use classic intervals"):
        csdweb.fit(range(5), range(5), method="polynomial", intervals="bootstrap")
