"""Claims of the papers that must hold for the methods themselves, on consecutive seeds from 0."""

import numpy as np
import pytest

import csdweb
from csdweb.core.analysis.macroreplications import predictor_variance

pytestmark = pytest.mark.slow


def test_the_bootstrap_variance_is_within_a_factor_of_2_of_the_true_one():
    def fit(seed):
        settings = {"points": 11, "replicates": 20, "metamodel": "stochastic", "correlation": "gaussian"}
        return csdweb.run("mm1-run", strategy="grid", seed=seed, **settings).metamodel

    # 200 predictions give the variance a standard error of 10%, and ten bootstraps their mean one of 15%.
    fits = [fit(seed) for seed in range(200)]
    true = np.var([model.predict([[0.8]]) for model in fits], ddof=1)
    bootstrapped = np.mean([predictor_variance(model, [[0.8]], resamples=50) for model in fits[:10]])
    assert true / 2 < bootstrapped < 2 * true


def test_the_jackknife_design_has_under_half_the_error_of_lhs():
    lhs = [csdweb.run("hyperbola", strategy="lhs", points=36, seed=seed).eimse for seed in range(10)]
    assert csdweb.run("hyperbola", strategy="jackknife", points=36).eimse < np.mean(lhs) / 2
