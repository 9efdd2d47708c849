"""The engine against numbers from DACE, DiceKriging and scikit-learn."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, DotProduct, Matern

import csdweb
from csdweb.core.kriging.correlation import CORRELATIONS
from csdweb.core.kriging.fit import Fit
from csdweb.core.kriging.likelihood import Likelihood
from csdweb.core.kriging.trend import Trend


def fixed(U, y, name, theta, trend=None, noise=None, tau2=None):
    model = Likelihood(U, y[None], CORRELATIONS[name], trend or Trend(U.shape[1]), noise)
    return Fit(model, np.log(theta if noise is None else [*theta, tau2 / model.scale**2]))


@pytest.fixture
def dace(shared):
    table = np.loadtxt(shared / "reference/dace_data1.csv", delimiter=",", skiprows=1)
    return table[:, :2], table[:, 2], json.loads((shared / "reference/dace_manual.json").read_text())


@pytest.fixture
def dice(shared):
    table = np.genfromtxt(shared / "reference/dicekriging_branin.csv", delimiter=",", names=True)
    facts = json.loads((shared / "reference/dicekriging.json").read_text())
    return np.c_[table["x1"], table["x2"]], table, facts


def test_predictor_gradient_and_variance_match_the_dace_manual(dace):
    X, y, manual = dace
    sd = X.std(axis=0, ddof=1)
    fit, centre = fixed(X / sd, y, "gaussian", manual["theta"]), np.array([[50, 50]]) / sd
    printed = {"abs": 3e-4}  # four decimals, and from a theta that is rounded too
    assert fit.tau2 == pytest.approx(manual["sigma2"], **printed)
    assert (fit.predictor.beta[0, 0] - y.mean()) / y.std(ddof=1) == pytest.approx(manual["beta"], **printed)
    assert fit.predictor(centre)[0, 0] == pytest.approx(manual["at_50_50"]["y"], **printed)
    assert fit.variance(centre)[0] == pytest.approx(manual["at_50_50"]["mse"], **printed)
    slopes = fit.predictor.gradients(np.vstack([centre, X[0] / sd]))[0] / sd
    assert slopes[0] == pytest.approx(manual["at_50_50"]["dy"], **printed)
    assert slopes[1] == pytest.approx(manual["at_first_site"]["dy"], **printed)


def test_the_search_beats_the_theta_in_the_dace_manual(dace):
    X, y, manual = dace
    reference = manual["computed_here"]

    def objective(fit):
        return np.linalg.det(fit.R) ** (1 / len(y)) * fit.tau2 / y.var(ddof=1)

    theirs = objective(fixed(X / X.std(axis=0, ddof=1), y, "gaussian", reference["better_theta"]))
    assert theirs == pytest.approx(reference["objective_at_better_theta"], abs=1e-6)
    assert objective(csdweb.fit(X, y, method="ordinary", correlation="gaussian").fit) <= theirs


def test_matern_trend_variance_and_leave_one_out_match_dicekriging(dice):
    U, table, facts = dice
    published = facts["branin"]["m1_constant_trend"]
    theta = 1 / np.array(published["range"])
    fit = fixed(U, table["y"], "matern52", theta)
    assert fit.predictor.beta[0, 0] == pytest.approx(published["trend"], rel=1e-5)
    assert fit.tau2 == pytest.approx(published["variance"], rel=1e-5)
    for i in range(len(U)):
        rest = fixed(np.delete(U, i, axis=0), np.delete(table["y"], i), "matern52", theta)
        variance = rest.variance(U[i : i + 1])[0] * fit.tau2 / rest.tau2
        assert variance == pytest.approx(table["m1_loo_sd"][i] ** 2, rel=1e-4)


def test_universal_kriging_matches_dicekriging(dice):
    U, table, facts = dice
    published, trend = facts["branin"]["m2_trend_1_x1_x2_x1x2"], Trend(2, 1)
    trend.terms.append((0, 1))
    fit = fixed(U, table["y"], "matern52", 1 / np.array(published["range"]), trend)
    theirs = np.c_[np.ones(len(U)), U, U.prod(axis=1)] @ published["trend"]
    assert_allclose(trend.basis(U) @ fit.predictor.beta[0], theirs, rtol=1e-5)
    assert fit.tau2 == pytest.approx(published["variance"], rel=1e-5)


def test_the_variance_under_unequal_noise_matches_dicekriging(shared, dice):
    x, sd = np.loadtxt(shared / "reference/dicekriging_noisy_sd.csv", delimiter=",", skiprows=1).T
    U, noise = np.linspace(0, 1, 10)[:, None], 3 / np.array([dice[2]["noisy"]["n"]])
    fit = fixed(U, U[:, 0], "gaussian", [15.0], noise=noise, tau2=1.0)
    # Their trend is known, so their variance lacks the term for estimating it.
    assert_allclose(1 - (fit.whitened(x[:, None]) ** 2).sum(axis=0), sd**2, rtol=1e-8)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize(
    ("name", "theta", "kernel"),
    [
        ("exponential", [2.0], Matern(0.5, nu=0.5)),
        ("matern52", [4.0], Matern(0.25, nu=2.5)),
        ("gaussian", [8.0, 12.5], RBF([0.25, 0.2])),
    ],
)
def test_predictor_and_variance_match_scikit_learn(name, theta, kernel, order, noisy):
    rng, k = np.random.default_rng(0), len(theta)
    U, V = (np.arange(12)[:, None] + rng.random((12, k))) / 12, rng.random((20, k))
    U[:, 1:] = rng.permutation(U[:, 1:])
    y, noise = np.sin(5 * U).sum(axis=1), rng.uniform(0.01, 0.2, (1, 12)) if noisy else None
    fit = fixed(U, y, name, theta, Trend(k, order), noise, 0.7)
    # An estimated trend is the limit of a polynomial kernel with a huge variance; the error is its inverse.
    vague = 1e6 * DotProduct(1.0) ** order if order else 1e6
    peer = GaussianProcessRegressor(fit.tau2 * kernel + vague, alpha=noise[0] if noisy else 0, optimizer=None)
    mean, sd = peer.fit(U, y).predict(V, return_std=True)
    assert_allclose(fit.predictor(V)[0], mean, atol=1e-4)
    assert_allclose(fit.variance(V), sd**2, rtol=1e-4, atol=1e-5)
