"""The algebra of one model, against finite differences and scikit-learn."""

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from csdweb.core.data.bounds import Bounds
from csdweb.core.data.observations import Observations
from csdweb.core.ensemble.axes import warp
from csdweb.core.ensemble.kernels import CONSTANT_VARIANCE, Gram, Parameters, covariances
from csdweb.core.ensemble.links import Link
from csdweb.core.ensemble.member import Member
from csdweb.core.ensemble.parameter_search import prior
from csdweb.core.ensemble.race import FAMILIES
from csdweb.core.ensemble.sample import Sample
from csdweb.core.ensemble.surface import condition
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region

LOG = Link("log", origin=-2, span=3, slack=0.2, centre=-0.5, spread=0.6)


NUMBERS = [Factor("a", 0, 1), Factor("b", 0, 1)]
REGIONS = {
    "numbers": Region(NUMBERS),
    "mixed": Region([Factor("rule", levels=list("xyz")), *NUMBERS, Factor("on", levels=[False, True])]),
    "categories": Region([Factor("rule", levels=list("xyz")), Factor("on", levels=[False, True])]),
}


def sample_in(region):
    rng = np.random.default_rng(0)
    X = np.unique(region.sample(15, rng), axis=0)
    outputs = [np.sin(4 * x[0]) + x[1] + rng.normal(0, 0.2, 3) for x in X]
    return Sample.of(Observations(X, outputs), region, Bounds())


@pytest.fixture
def sample():
    return sample_in(REGIONS["numbers"])


def surface_at(sample, family, theta, link=LOG):
    parameters = Parameters.of(theta, sample.axes)
    return condition(sample, link, family, parameters, 0.05 + 0.2 * sample.U[:, 0], 0.5 * sample.y)


def differences(function, at, step=1e-5):
    return np.array([function(at + h) - function(at - h) for h in step * np.eye(len(at))]) / (2 * step)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("inputs", REGIONS)
def test_score_is_the_likelihoods_gradient(inputs, family):
    sample = sample_in(REGIONS[inputs])
    theta = np.random.default_rng(1).normal(prior(sample, family, Link()).centre.vector, 0.5)
    expected = differences(lambda theta: surface_at(sample, family, theta).log_likelihood, theta)
    assert surface_at(sample, family, theta).score()[0] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("family", "correlation"),
    [
        ("gaussian", kernels.RBF([0.3, 0.7])),
        ("matern52", kernels.Matern([0.3, 0.7], nu=2.5)),
        ("matern32", kernels.Matern([0.3, 0.7], nu=1.5)),
    ],
)
def test_without_link_or_warp_it_is_scikit_learns_process(sample, family, correlation):
    surface = surface_at(sample, family, np.log([1, 1.5, 0.3, 0.7, 1, 1, 1, 1]), Link())
    theirs = GaussianProcessRegressor(
        CONSTANT_VARIANCE + 1.5**2 * correlation, alpha=surface.noise, optimizer=None
    )
    U = np.random.default_rng(2).random((9, 2))
    mean, covariance = theirs.fit(sample.U, sample.y).predict(U, return_cov=True)
    member = Member(surface, prior_scale=np.zeros(8), shared=0.0)
    forecast = member.forecast(U)
    assert forecast.mean == pytest.approx(mean, abs=1e-4)
    assert forecast.variance == pytest.approx(covariance.diagonal(), abs=1e-4)
    assert member.covariance(forecast, 4) == pytest.approx(covariance[:, -4:], abs=1e-4)


@pytest.mark.parametrize("family", ["quadratic", "additive", "matern52"])
def test_parameter_uncertainty_is_the_delta_method(sample, family):
    theta, scale = (parameters.vector for parameters in prior(sample, family, Link()))
    theta, U = theta + 0.3, np.random.default_rng(3).random((6, 2))
    surface = surface_at(sample, family, theta, Link())
    moves = (
        differences(lambda theta: surface_at(sample, family, theta, Link()).mean(U), theta) * scale[:, None]
    )
    information = np.eye(8) + scale[:, None] * surface.score()[1] * scale
    certain, uncertain = (Member(surface, sd, 0.0).forecast(U).variance for sd in (0 * scale, scale))
    assert uncertain - certain == pytest.approx(
        (moves * np.linalg.solve(information, moves)).sum(axis=0), rel=1e-3
    )


def test_errors_under_noise_that_the_surface_did_not_allow_for(sample):
    surface = surface_at(sample, "matern52", prior(sample, "matern52", Link()).centre.vector, Link())
    noise, U = 0.5 * sample.U[:, 1] ** 2, np.random.default_rng(4).random((6, 2))
    member = Member(surface, np.zeros(8), 0.0, noise)
    K, cross, where = surface.gram.K, surface.towards(U).K, surface.kernel.place(U)
    assumed, actual = K + np.diag(surface.noise), K + np.diag(noise)
    weights = np.linalg.solve(assumed, cross.T)
    expected = Gram(surface.kernel, where, where).K - cross @ weights - weights.T @ cross.T
    expected += weights.T @ actual @ weights
    forecast = member.forecast(U)
    assert forecast.variance == pytest.approx(expected.diagonal())
    assert member.covariance(forecast, 6) == pytest.approx(expected, abs=1e-8)

    others = np.linalg.solve(assumed[1:, 1:], assumed[1:, 0])
    contrast = np.r_[1, -others]
    means, variances = member.left_out()
    assert (means[0], variances[0]) == pytest.approx((others @ sample.y[1:], contrast @ actual @ contrast))


def test_covariances_alone_are_the_grams(sample):
    theta = prior(sample, "additive", Link()).centre.vector + np.linspace(0, 1, 8)
    surface = surface_at(sample, "additive", theta)
    gram = surface.towards(np.random.default_rng(5).random((9, 2)).round(1))
    assert covariances(surface.kernel, gram.A, gram.B) == pytest.approx(gram.K)


@pytest.mark.parametrize("bend", [-6.0, 0.01, 2.0])
def test_warp_keeps_the_ends_and_knows_its_slopes(bend):
    U, h = np.array([[-0.2], [0], [0.3], [1], [1.1]]), 1e-8
    warped, by_bend, by_input = warp(U, np.array([bend]))
    assert warped[[1, 3], 0] == pytest.approx([0, 1])
    assert by_input == pytest.approx((warp(U + h, np.array([bend]))[0] - warped) / h, rel=1e-4)
    assert by_bend == pytest.approx((warp(U, np.array([bend + h]))[0] - warped) / h, abs=1e-4)


@pytest.mark.parametrize("name", ["identity", "log", "reciprocal", "logit", "hinge"])
def test_links_invert_and_rise_without_a_pole(name):
    link, latent = Link(name, -1, 4, 0, -1, 0.8), np.linspace(-6, 6, 200)
    mean, slope = link(latent)
    assert (np.diff(mean) > 0).all()
    assert slope == pytest.approx((link(latent + 1e-7)[0] - mean) / 1e-7, rel=1e-4)
    assert link.inverse(mean[:110], 0.0) == pytest.approx(latent[:110])
