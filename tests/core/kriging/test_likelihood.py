import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from csdweb.core.base.errors import InputError
from csdweb.core.base.linalg import whiteners
from csdweb.core.kriging.correlation import CORRELATIONS
from csdweb.core.kriging.likelihood import Likelihood
from csdweb.core.kriging.paths import gaussian_process_paths
from csdweb.core.kriging.trend import Trend
from csdweb.core.kriging.variogram import Variogram
from tests.core.kriging.plain import factors

RNG = np.random.default_rng(0)
U, Y, ROWS = RNG.random((9, 2)), RNG.normal(size=(3, 9)), np.arange(3)
ROOTS = RNG.normal(size=(3, 9, 20)) / 10
NOISES = {"none": None, "diagonal": RNG.uniform(0.1, 0.3, (3, 9)), "full": ROOTS @ ROOTS.mT}
PARAMETERS = RNG.uniform(0, 1.5, (3, 3))


def setting(name, noise, order=0, criterion=Likelihood):
    model = criterion(U, Y, CORRELATIONS[name], Trend(2, order), NOISES[noise])
    return model, PARAMETERS[:, : len(model.bounds[0])]


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("name", CORRELATIONS)
def test_the_value_is_the_normal_log_density(name, noise):
    model, x = setting(name, noise)
    at = model.solve(x, ROWS)
    for b in ROWS:
        covariance = at.tau2[b] * model.scale**2 * factors(name, np.exp(x[b, :2]), U, U)[0].prod(axis=0)
        if noise != "none":
            covariance += np.diag(NOISES[noise][b]) if noise == "diagonal" else NOISES[noise][b]
        mean = np.full(9, model.centre[b] + model.scale * at.beta[b, 0])
        constant = 9 * np.log(np.sqrt(2 * np.pi) * model.scale)
        assert at.value[b] - constant == pytest.approx(multivariate_normal(mean, covariance).logpdf(Y[b]))


@pytest.mark.parametrize("dropped", [None, np.array([4, 0, 8])])
@pytest.mark.parametrize(
    ("noise", "order", "criterion"),
    [("none", 1, Likelihood), ("diagonal", 0, Likelihood), ("full", 0, Likelihood), ("none", 0, Variogram)],
)
@pytest.mark.parametrize("name", CORRELATIONS)
def test_the_gradient_agrees_with_finite_differences(name, noise, order, criterion, dropped):
    model, x = setting(name, noise, order, criterion)
    model = model.of(Y, NOISES[noise], dropped)
    steps = 1e-6 * np.eye(x.shape[1])
    slopes = [(model.solve(x + h, ROWS).value - model.solve(x - h, ROWS).value) / 2e-6 for h in steps]
    local = model.local(x, ROWS)
    assert_allclose(local.gradient, np.transpose(slopes), atol=1e-5)
    assert np.linalg.eigvalsh(local.information).min() > -1e-9


@pytest.mark.parametrize("dropped", [None, np.array([4, 0, 8])])
@pytest.mark.parametrize(("order", "criterion"), [(0, Likelihood), (2, Likelihood), (0, Variogram)])
def test_without_noise_the_shared_table_is_exact(order, criterion, dropped):
    model, x = setting("matern52", "none", order, criterion)
    model = model.of(Y, None, dropped)
    one_by_one = [model.solve(np.tile(point, (3, 1)), ROWS).value for point in x]
    assert_allclose(model.table(x, ROWS), one_by_one, rtol=1e-8)


def test_with_noise_the_table_follows_a_change_at_one_point():
    model, x = setting("gaussian", "diagonal")
    noise = np.tile(NOISES["diagonal"][0], (3, 1))
    noise[:, 4] = 0.02, 0.2, 1.0
    model = model.of(Y, noise)
    # Exact in the squares; the determinant's term also counts the trend's share, which is about 1 / n.
    assert_allclose(model.table(x, ROWS).diagonal(), model.solve(x, ROWS).value, atol=1 / 9)


@pytest.mark.parametrize("n", [1, 5, 33, 131])
def test_whiteners_invert_matrices_on_either_side_of_the_block_size(n):
    A = np.random.default_rng(n).normal(size=(2, n, 2 * n))
    W = whiteners(A @ A.mT)
    assert_allclose(W.mT @ W, np.linalg.inv(A @ A.mT), atol=1e-12)


@pytest.mark.parametrize("name", CORRELATIONS)
def test_paths_have_the_correlation_asked_for(name):
    paths = gaussian_process_paths(U, 2.0, name, 20_000, np.random.default_rng(0))
    expected = factors(name, np.array([2.0, 2.0]), U, U)[0].prod(axis=0)
    # A product of two standard normals has variance at most 2; allow 4.5 standard errors.
    assert_allclose(paths.T @ paths / 20_000, expected, atol=4.5 * np.sqrt(2 / 20_000))


def test_paths_need_a_positive_theta():
    with pytest.raises(InputError, match="positive"):
        gaussian_process_paths(U, -1, "gaussian", 1, np.random.default_rng(0))
