import numpy as np
import pytest
from scipy.stats import qmc

import csdweb
from csdweb.core.analysis.outliers import find_outlier


def design(points, replicates, seed=0):
    X = qmc.LatinHypercube(2, seed=seed).random(points).repeat(replicates, axis=0)
    return X, 10 + 3 * X[:, 0] + 4 * X[:, 1] ** 2, np.random.default_rng(seed)


def test_the_findings_of_a_poor_fit_carry_its_warning_and_those_of_a_good_one_do_not():
    X, mean, rng = design(20, 10)  # with few replicates, the polynomial's own limits are too narrow
    noise = rng.normal(size=len(X))
    poor, good = csdweb.fit(X, noise, "polynomial"), csdweb.fit(X, mean + 0.1 * noise, "polynomial")
    warning = poor.validate().warning
    finding, *_, remedy = poor.validate().verdict.split(". ")
    assert (warning.code, finding in warning, remedy in warning) == ("poor-fit", True, True)
    assert poor.optimum().notes[0] == poor.sobol_indices().notes[0] == warning
    assert good.validate().warning == ""
    assert good.sobol_indices().notes == []
    assert {note.code for note in good.optimum().notes} <= {"on-edge", "extrapolation"}


@pytest.mark.parametrize("method", ["auto", "ordinary", "polynomial"])
@pytest.mark.parametrize(("points", "replicates"), [(30, 1), (20, 2), (12, 4)])
def test_a_misplaced_decimal_point_is_named(method, points, replicates):
    X, mean, rng = design(points, replicates)
    y = mean + rng.normal(0, 0.3, len(X))
    y[7] *= 10
    check = csdweb.fit(X, y, method).validate()
    assert f"looks like an outlier: it gave {y[7]:.6g}" in check.warning
    assert check.cause == "outlier"


@pytest.mark.parametrize("noise", ["normal", "exponential", "poisson"])
def test_honest_noise_is_seldom_taken_for_an_outlier(noise):
    """An exponential run passes the limit with a chance of 2e-4, so 3 tables of 40 with one of under 1%."""
    named = 0
    for seed in range(40):
        X, mean, rng = design(12, 4, seed)
        model = csdweb.fit(X, getattr(rng, noise)(mean / 10), "polynomial")
        named += find_outlier(model, model.leave_one_out().predicted) is not None
    assert named < 3


def test_over_decades_a_run_is_judged_by_its_factor():
    X, _, rng = design(12, 5)
    y = 10 ** (4 * X[:, 0] + 0.5 * rng.normal(size=len(X)))
    top = X[:, 0].argmax()
    median = np.median(y[top : top + 5])

    def named(factor):
        y[top] = factor * median
        model = csdweb.fit(X, y, "polynomial")
        return find_outlier(model, model.leave_one_out().predicted) is not None

    assert (named(50), named(1e5)) == (False, True)  # 3.4 and 10 standard deviations of the logarithm


def test_stochastic_kriging_does_not_take_tied_replicates_for_exact():
    x = np.linspace(0.05, 0.95, 15)
    covered = []
    for rng in map(np.random.default_rng, range(20)):
        y = (rng.random(5 * len(x)) < x.repeat(5)).astype(float)
        model = csdweb.fit(x.repeat(5), y, "stochastic")
        lower, upper = model.interval(x)
        tied = model.data.variances == 0
        assert ("zero-variance" in [note.code for note in model.notes]) == tied.any()
        covered += ((lower <= x) & (x <= upper))[tied].tolist()
    assert np.mean(covered) > 0.75  # as exact points, none would be


@pytest.mark.parametrize("crn", [False, True])
def test_tied_points_vary_in_stochastic_refits(crn):
    y = [0, 0, 0, 0, 0, 1, 0, 1, 1, 1, 0, 1, 1, 1, 1, 1]
    model = csdweb.fit(np.arange(4).repeat(4), y, "stochastic", crn=crn)
    assert (model.bootstrap([0, 3], 30).std(axis=0) > 0.03).all()
