import numpy as np
import pytest
from numpy.testing import assert_allclose

import csdweb
from csdweb.core.analysis.variance_methods import VARIANCES
from csdweb.core.base.errors import InputError
from csdweb.core.kriging.paths import gaussian_process_paths
from tests.core.metamodels.queue_data import queue_rows

X = np.linspace(0, 1, 6)


def queue_fit(rng):
    rows = queue_rows(np.linspace(0.1, 0.9, 11), 20, rng)
    return csdweb.fit(*rows, method="stochastic", correlation="gaussian")


def test_the_distribution_free_variance_is_within_a_factor_two_of_macroreplications():
    rng = np.random.default_rng(0)
    models = [queue_fit(rng) for _ in range(60)]
    reference = np.var([model.predict([0.8]) for model in models], ddof=1)
    estimates = [VARIANCES["distribution-free"].estimate(model, [0.8], 50, rng) for model in models[:20]]
    assert 0.5 < np.mean(estimates) / reference < 2


def test_the_parametric_bootstrap_spreads_like_an_average_of_new_surfaces():
    rng = np.random.default_rng(0)
    y = 10 * np.sin(9 * X).repeat(8) + rng.normal(0, 0.1, 48)
    model = csdweb.fit(X.repeat(8), y, method="stochastic")
    # Refits shrink towards their mean, which can only take from the averages' variance tau^2 / m.
    variance = VARIANCES["parametric"].estimate(model, X, 300, rng)
    assert (variance < model.tau2 / 8 * (1 + 4 * np.sqrt(2 / 300))).all()
    assert (variance > 100 * VARIANCES["distribution-free"].estimate(model, X, 300, rng)).all()


def test_the_deterministic_bootstrap_is_the_error_on_whole_paths():
    rng, new = np.random.default_rng(0), np.array([0.1, 0.5])
    model = csdweb.fit(X, np.sin(5 * X), method="ordinary", correlation="matern52")
    paths = np.sqrt(model.tau2) * gaussian_process_paths([*X, *new], model.theta, "matern52", 4000, rng)
    squares = (model.fit.refit(paths[:, :6])(new[:, None]) - paths[:, 6:]) ** 2
    estimate = VARIANCES["deterministic"].estimate(model, new, 4000, rng)
    error = np.sqrt(2) * squares.std(axis=0) / np.sqrt(4000)  # both sides are sampled
    assert (np.abs(estimate - squares.mean(axis=0)) < 4 * error).all()
    assert (estimate > model.variance(new)).all()
    assert_allclose(VARIANCES["deterministic"].estimate(model, X, 20, rng), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("method", "replicates", "sd", "offered"),
    [
        ("ordinary", 1, 0, {"deterministic"}),
        ("universal", 3, 0, {"deterministic"}),
        ("polynomial", 1, 0, set()),
        ("stochastic", 3, 0, set()),
        ("ordinary", 3, 0.01, {"distribution-free", "normal"}),
        ("monotone", 3, 0.01, {"distribution-free", "normal"}),
        ("stochastic", 3, 0.01, {"distribution-free", "normal", "parametric"}),
    ],
)
def test_only_the_estimators_that_make_sense_are_offered(method, replicates, sd, offered):
    rng, x = np.random.default_rng(0), X.repeat(replicates)
    model = csdweb.fit(x, np.exp(x) + rng.normal(0, sd, len(x)), method=method)
    for name, variance in VARIANCES.items():
        if name in {"plug-in", *offered}:
            assert variance.refusal(model) is None
            assert (variance.estimate(model, [0.3, 0.5], 20, rng) > 0).all()
        else:
            with pytest.raises(InputError, match="use "):
                variance.estimate(model, [0.3], 20, rng)
