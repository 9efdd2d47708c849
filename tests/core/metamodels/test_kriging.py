import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit

import csdweb
from csdweb.core.base.errors import InputError
from csdweb.core.kriging.correlation import CORRELATIONS
from tests.core.kriging.plain import PlainKriging

X = np.linspace(0, 1, 9)


def noted(model, words):
    return any(words in note for note in model.notes)


@pytest.mark.parametrize("name", CORRELATIONS)
@pytest.mark.parametrize("method", ["ordinary", "universal"])
def test_the_predictor_passes_through_the_averages_without_jitter(method, name):
    y = np.sin(6 * X)[:, None] + np.random.default_rng(0).normal(0, 0.3, (9, 3))
    model = csdweb.fit(X.repeat(3), y.ravel(), method=method, correlation=name)
    assert_allclose(model.predict(X), y.mean(axis=1), atol=1e-10)
    assert_allclose(model.variance(X), 0, atol=1e-10)
    assert (model.variance(X[1:] - 0.06) > 1e-6).all()
    assert not noted(model, "jitter")


def test_the_default_correlation_depends_on_the_number_of_inputs():
    assert csdweb.fit(X, X**2, method="ordinary").correlation == "exponential"
    assert csdweb.fit(np.c_[X, X**2], X, method="ordinary").correlation == "gaussian"


def test_jitter_is_reported_when_two_points_nearly_coincide():
    model = csdweb.fit([*X, 0.5 + 1e-13], [*np.sin(X), np.sin(0.5)], method="ordinary")
    assert noted(model, "jitter")
    assert_allclose(model.predict(X), np.sin(X), atol=1e-6)


def test_one_input_in_twenty_is_found_and_the_idle_ones_are_reported():
    points = np.random.default_rng(0).random((60, 20))
    model = csdweb.fit(points[:50], np.sin(4 * points[:50, 6]), method="ordinary")
    assert model.theta.argmax() == 6
    assert noted(model, "lower bound for x1, x2")
    assert_allclose(model.predict(points[50:]), np.sin(4 * points[50:, 6]), atol=0.05)


def test_least_squares_fits_the_linear_variogram():
    x = np.linspace(0, 1, 25)
    y = np.sin(9 * x)
    model = csdweb.fit(x, y, method="ordinary", estimation="least-squares")
    h, halves = np.abs(x[:, None] - x).ravel(), ((y[:, None] - y) ** 2 / 2).ravel()
    expected, _ = curve_fit(lambda h, tau2, theta: tau2 * np.minimum(theta * h, 1), h, halves, [0.5, 4])
    assert model.correlation == "linear"
    assert_allclose([model.tau2, model.theta[0]], expected, rtol=0.01)


def test_universal_kriging_extrapolates_a_quadratic():
    points, outside = np.random.default_rng(0).random((12, 2)), np.array([[3.0, -2.0]])
    model = csdweb.fit(points, points[:, 0] ** 2 + points.prod(axis=1), method="universal", order=2)
    assert model.predict(outside) == pytest.approx(9 - 6)


@pytest.mark.parametrize(
    ("points", "message"),
    [(X[:3], "at least 4 distinct points.*order 1"), (np.c_[X, X > 0.5], "over at least 3 values")],
)
def test_a_trend_that_the_points_cannot_determine_is_refused(points, message):
    with pytest.raises(InputError, match=message):
        csdweb.fit(points, X[: len(points)], method="universal", order=2)


@pytest.mark.parametrize("crn", [False, True])
def test_stochastic_kriging_uses_the_covariance_of_the_averages(crn):
    rng = np.random.default_rng(0)
    y = np.sin(6 * X)[:, None] + (0.2 + X)[:, None] * (rng.normal(size=(9, 20)) + rng.normal(size=20))
    model = csdweb.fit(X.repeat(20), y.ravel(), method="stochastic", correlation="gaussian", crn=crn)
    plain = PlainKriging("gaussian", X[:, None], y.mean(1), (np.cov(y) if crn else y.var(1, ddof=1)) / 20)
    best = plain.careful_search(np.array([-4, -6]), np.array([8, 4]), rng, starts=8)
    assert_allclose([model.theta[0], model.tau2], np.exp(best), rtol=0.01)
    assert_allclose(model.predict(X + 0.03), plain.predict(best, X[:, None] + 0.03), atol=1e-3)
    assert not noted(model, "shrunk")


def test_a_singular_noise_covariance_is_shrunk_and_reported():
    rng = np.random.default_rng(0)
    y = X[:, None] + rng.normal(size=(9, 4)) + rng.normal(size=4)
    model = csdweb.fit(X.repeat(4), y.ravel(), method="stochastic", crn=True)
    covariance = model.noise.of_means(model.noise.spread)
    assert noted(model, "shrunk")
    assert_allclose(covariance.diagonal(), y.var(axis=1, ddof=1) / 4)
    assert np.linalg.eigvalsh(covariance)[0] >= covariance.diagonal().min() / 4


def test_a_single_replicate_borrows_the_variance_nearby():
    x, y = [0, 0, 0.1, 0.9, 1, 1], [-1, 1, 0, 0, -3, 3]
    model = csdweb.fit(x, y, method="stochastic", crn=True)
    assert_allclose(model.noise.spread, [2, 2, 18, 18], atol=16 / 81)  # the far point weighs (0.1 / 0.9)^2
    assert noted(model, "2 of 4 points have one replicate")
    assert noted(model, "treated as independent")
