import numpy as np
import pytest

import csdweb
from csdweb.core.kriging.correlation import CORRELATIONS
from csdweb.core.kriging.fit import Fit
from csdweb.core.kriging.likelihood import Likelihood
from csdweb.core.kriging.trend import Trend


def fitted(k, correlation, order=0, **options):
    rng = np.random.default_rng(0)
    U = rng.random((12, k))
    y = np.sin(4 * U).sum(axis=1)
    fit = Fit(Likelihood(U, y[None], CORRELATIONS[correlation], Trend(k, order)), **options)
    return fit, y, y + 0.2 * rng.standard_normal((20, 12))


@pytest.mark.parametrize("correlation", ["exponential", "gaussian", "matern52"])
def test_a_capped_refit_has_the_best_theta_up_to_twice_the_fits(correlation):
    fit, _, resamples = fitted(1, correlation, refit_theta="capped")
    found, likelihood, rows = np.log(fit.refit(resamples).theta), fit.likelihood.of(resamples), np.arange(20)
    allowed = np.linspace(fit.likelihood.bounds[0], fit.parameters + np.log(2), 400)
    assert (found <= allowed[-1] + 1e-9).all()
    assert (likelihood.solve(found, rows).value > likelihood.table(allowed, rows).max(axis=0) - 0.05).all()


@pytest.mark.parametrize("correlation", CORRELATIONS)
def test_the_cap_holds_on_several_inputs_and_leaves_the_fits_own_bounds_alone(correlation):
    fit, _, resamples = fitted(3, correlation, refit_theta="capped")
    before = np.array(fit.likelihood.bounds)
    assert (np.log(fit.refit(resamples).theta) <= fit.parameters + np.log(2) + 1e-9).all()
    assert (np.array(fit.likelihood.bounds) == before).all()


def test_with_capped_refits_rising_noise_still_draws_the_design():
    designs = [csdweb.run("rising-noise", seed=seed, refit_theta="capped").design for seed in range(10)]
    assert np.median([point["x"][0] for design in designs for point in design[5:]]) > 0.63  # the high third


def test_capped_refits_draw_no_arches_where_the_queue_is_calm():
    def widest(refit_theta):
        study = csdweb.run("mm1", points=15, refit_theta=refit_theta)
        refits = study.metamodel.bootstrap(np.linspace(0.1, 0.5, 41)[:, None])
        return np.ptp(np.quantile(refits, [0.05, 0.95], axis=0), axis=0).max()

    # The averages there are at most 1, and precise to 15% either way.
    assert widest("capped") < 0.5 < 2 < widest("free")


@pytest.mark.parametrize("order", [0, 1])
def test_the_weights_sum_to_one_and_give_the_prediction(order):
    fit, y, _ = fitted(2, "exponential", order)
    U = np.random.default_rng(1).random((5, 2))
    assert fit.weights(U).sum(axis=1) == pytest.approx(1)
    assert fit.weights(U) @ y == pytest.approx(fit.predictor(U)[0])
