"""Speed may not come from fitting worse: the batched search beside a careful one on the same resamples."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from csdweb.core.kriging.correlation import CORRELATIONS
from tests.core.kriging import problems
from tests.core.kriging.plain import PlainKriging

PROBLEMS = [problems.clustered_queue, problems.bowl_with_crn, problems.mostly_noise, problems.two_idle_inputs]


@pytest.mark.parametrize("method", ["ordinary", "stochastic"])
@pytest.mark.parametrize("name", CORRELATIONS)
def test_at_most_three_percent_of_the_refits_fall_short(name, method):
    shortfalls = []
    for problem in PROBLEMS:
        model = problems.fit(problem(np.random.default_rng(0)), method, correlation=name)
        shortfalls += list(problems.compare(model, model.data.X, 100, starts=2, checked=17).shortfall)
    assert np.mean(np.array(shortfalls) > 0.1) <= 0.03


@pytest.mark.parametrize("method", ["ordinary", "stochastic"])
@pytest.mark.parametrize(("k", "n"), [(1, 10), (2, 16)])
def test_bootstrap_variances_agree_with_a_plain_loop(k, n, method):
    rng = np.random.default_rng(0)
    X, X_new = problems.latin(n, k, rng), rng.uniform(0.1, 0.9, (50, k))
    data = problems.observe(X, np.sin(4 * X).sum(axis=1), 0.3, 10, rng)
    found = problems.compare(problems.fit(data, method, correlation="gaussian"), X_new, 50, starts=2)
    # Half the bootstrap's own relative standard error at this size, which is sqrt(2 / 49).
    assert_allclose(found.batched.var(axis=0), found.plain.var(axis=0), rtol=0.1)


@pytest.mark.parametrize("name", CORRELATIONS)
def test_the_fit_is_the_maximum_when_points_pile_up(name):
    rng = np.random.default_rng(0)
    x = np.concatenate([[0.1, 0.3, 0.5, 0.7], 0.9 - 0.1 * np.linspace(0, 1, 56) ** 3])
    data = problems.observe(x[:, None], x / (1 - x), x / (1 - x), 1000, rng)
    model = problems.fit(data, "ordinary", correlation=name)
    plain = PlainKriging(name, model.U, data.means)
    scan = [plain.log_likelihood(x) for x in np.linspace(*model.fit.likelihood.bounds, 300)]
    assert plain.log_likelihood(np.log(model.theta)) > max(scan) - 0.01


def test_memory_does_not_grow_with_the_number_of_resamples():
    rng = np.random.default_rng(0)
    X = problems.latin(150, 1, rng)
    model = problems.fit(problems.observe(X, X[:, 0], 0.1, 3, rng), "ordinary")
    tracemalloc.start()
    model.bootstrap(X, resamples=600)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 600 * 150**2 * 8 / 10  # a tenth of a single stack of correlation matrices
