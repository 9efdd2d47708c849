import numpy as np
import pytest
from scipy.stats import binom, qmc

import csdweb
from csdweb import Factor
from csdweb.core.analysis.surfaces import SURFACES, plausible_surfaces
from csdweb.core.analysis.wording import extrapolations
from csdweb.core.simulators import MODELS

METHODS = ["auto", "ordinary", "stochastic", "universal", "polynomial", "monotone"]
SQUARE = [Factor("a", 0, 1), Factor("b", 0, 1)]


def noisy(function, points=25, replicates=4, noise=0.05, k=2, seed=0):
    rng = np.random.default_rng(seed)
    X = np.repeat(qmc.LatinHypercube(k, seed=rng).random(points), replicates, axis=0)
    return X, function(*X.T) + noise * rng.standard_normal(len(X))


@pytest.mark.slow
def test_sobol_indices_match_the_ishigami_function():
    a, b = 7, 0.1
    X = qmc.scale(qmc.Sobol(3, seed=0).random(256), [-np.pi] * 3, [np.pi] * 3)
    y = np.sin(X[:, 0]) * (1 + b * X[:, 2] ** 4) + a * np.sin(X[:, 1]) ** 2
    first, second, joint = (1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * np.pi**8 / 225
    variance = first + second + joint
    indices = csdweb.fit(X, y, factors=[Factor(name, -np.pi, np.pi) for name in "abc"]).sobol_indices(
        level=0.99
    )
    for found, interval, exact in (
        (indices.first, indices.first_interval, np.array([first, second, 0]) / variance),
        (indices.total, indices.total_interval, np.array([first + joint, second, joint]) / variance),
    ):
        # Twice the standard error that as many rows of plain Monte Carlo would leave.
        assert found == pytest.approx(exact, abs=0.02)
        assert (np.diff(interval) < 0.1).all()
        assert ((interval[:, 0] - 0.005 <= exact) & (exact <= interval[:, 1] + 0.005)).all()


@pytest.mark.slow
def test_sobol_intervals_from_few_runs_allow_that_an_idle_input_is_idle():
    missed = 0
    for seed in range(5):
        X, y = noisy(lambda a, b, idle: np.sin(9 * a) + np.sin(7 * b), 25, 1, noise=0.5, k=3, seed=seed)
        missed += csdweb.fit(X, y).sobol_indices().total_interval[2, 0] > 0
    assert missed <= binom.ppf(0.99, 5, 0.05)


@pytest.mark.parametrize("method", METHODS)
def test_every_metamodel_finds_the_shares_and_the_corner_of_a_plane(method):
    X, y = noisy(lambda a, b: 2 * a - b, points=16, replicates=10, noise=0.02)
    settings = {"kriging": "stochastic"} if method == "monotone" else {}
    model = csdweb.fit(X, y, method, factors=SQUARE, **settings)
    assert model.sobol_indices().total == pytest.approx([0.8, 0.2], abs=0.04)
    best = model.optimum("max")
    assert 2 * best.x[0] - best.x[1] > 1.8
    assert best.lower <= best.predicted <= best.upper
    assert model.validate().explained > 0.95


def test_whole_numbers_weigh_equally_in_the_indices():
    X = np.array([[switch, x] for switch in (0, 1) for x in np.linspace(0, 1, 6)])
    factors = [Factor("switch", 0, 1, integer=True), Factor("x", 0, 1)]
    indices = csdweb.fit(X, X.sum(axis=1), "polynomial", order=1, factors=factors).sobol_indices()
    assert indices.first == pytest.approx([0.75, 0.25], abs=0.02)  # variances of 1/4 and 1/12


def test_a_constant_output_has_no_indices_and_no_verdict():
    X, _ = noisy(lambda a, b: a)
    model = csdweb.fit(X, np.full(len(X), 3.3))
    assert not model.sobol_indices().total_interval.any()
    assert model.validate().grade == "unknown"
    best = model.optimum()
    assert best.predicted == pytest.approx(3.3)
    assert np.isfinite(best.region).all()


def test_inputs_that_the_design_cannot_speak_for_are_named_and_held():
    X, y = noisy(lambda a: a**2, points=10, k=1)
    model = csdweb.fit(np.hstack([X, 2 * X, 0 * X + 5]), y)
    assert "Only one value of x3" in model.validate().verdict
    assert "x1, x2 moved together" in model.validate().verdict
    assert model.sobol_indices().total[2] == pytest.approx(0, abs=1e-12)
    assert model.optimum().region[2].tolist() == [5, 5]


@pytest.mark.slow
def test_the_inventory_optimum_is_within_2_percent_of_the_exact_best_cost():
    inventory = MODELS["inventory"]()
    near_the_best = np.array([[s, d] for s in range(20, 36) for d in range(25, 56)])
    exact = inventory.truth(near_the_best).min()
    for seed in range(3):
        best = csdweb.run("inventory", strategy="adaptive", seed=seed).metamodel.optimum()
        assert (best.x % 1 == 0).all()
        assert inventory.truth(best.x[None])[0] < 1.02 * exact


def test_the_optimum_is_the_predictors_own_on_mixed_and_log_scales():
    factors = [Factor("n", 1, 9, integer=True), Factor("rate", 0.01, 100, log=True)]
    X = np.array([[n, rate] for n in (1, 3, 5, 7, 9) for rate in np.geomspace(0.01, 100, 5)])
    model = csdweb.fit(X, (X[:, 0] - 3.7) ** 2 + np.log(X[:, 1] / 2) ** 2, "polynomial", factors=factors)
    assert model.optimum().x == pytest.approx([4, 2], rel=1e-3)
    assert "edge in n, rate" in model.optimum("max").notes[0]
    with pytest.raises(ValueError, match="min, max"):
        model.optimum("best")


@pytest.mark.slow
def test_the_region_holds_the_true_optimum_about_as_often_as_it_says():
    trials, truth, held, widths = 12, np.array([0.3, 0.6]), 0, []
    for seed in range(trials):
        X, y = noisy(lambda a, b: (a - 0.3) ** 2 + (b - 0.6) ** 2, points=20, noise=0.05, seed=seed)
        low, high = csdweb.fit(X, y, factors=SQUARE).optimum().region.T
        held += ((low <= truth) & (truth <= high)).all()
        widths.append(high - low)
    assert held >= binom.ppf(0.001, trials, 0.9)
    assert np.mean(widths) < 0.5


@pytest.mark.parametrize("method", ["ordinary", "stochastic", "universal"])
def test_kriging_surfaces_vary_as_the_kriging_variance_says(method):
    model = csdweb.fit(*noisy(lambda a, b: np.sin(6 * a) * b, points=12), method, factors=SQUARE)
    U = np.array([[0.05, 0.95], [0.5, 0.5], [0.99, 0.3]])
    surfaces = plausible_surfaces(model, np.random.default_rng(0))(U)
    assert surfaces.var(axis=0) == pytest.approx(model.variance(U), rel=4 * np.sqrt(2 / SURFACES))


def test_leaving_out_equals_refitting_a_polynomial_without_the_point():
    X, y = noisy(lambda a, b: np.exp(a + b), points=12, replicates=1)
    check = csdweb.fit(X, y, "polynomial", factors=SQUARE).validate()
    for i in range(len(X)):
        without = csdweb.fit(np.delete(X, i, axis=0), np.delete(y, i), "polynomial", factors=SQUARE)
        assert check.predicted[i] == pytest.approx(without.predict(X[i])[0])


def test_leaving_out_equals_solving_the_kriging_system_without_the_point():
    X, y = noisy(lambda a, b: np.sin(7 * a) + b, points=12, replicates=1)
    model = csdweb.fit(X, y, "ordinary", correlation="exponential", factors=SQUARE)
    check, R = model.validate(level=0.95), np.exp(-np.abs(X[:, None] - X) @ model.theta)
    bordered = np.block([[R, np.ones((12, 1))], [np.ones((1, 12)), 0]])
    for i in range(12):
        others = np.delete(np.arange(13), i)
        weights = np.linalg.solve(bordered[np.ix_(others, others)], bordered[others, i])
        variance = model.tau2 * (1 - weights @ bordered[others, i])
        assert check.predicted[i] == pytest.approx(weights[:-1] @ np.delete(y, i))
        assert check.upper[i] - check.predicted[i] == pytest.approx(1.96 * np.sqrt(variance), rel=1e-3)


@pytest.mark.parametrize(
    ("function", "options", "method", "grade", "words"),
    [
        (lambda a, b: a + b**2, {"points": 40}, "auto", "good", "can be trusted"),
        (lambda a, b: 0 * a, {"points": 60}, "auto", "poor", "noise hides"),
        (lambda a, b: a + b, {"points": 6}, "auto", "unknown", "Too few points"),
        (lambda a, b: np.sin(12 * a), {"points": 40}, "polynomial", "poor", "too narrow"),
    ],
)
def test_the_verdict(function, options, method, grade, words):
    check = csdweb.fit(*noisy(function, **options), method).validate()
    assert (check.grade, words in check.verdict) == (grade, True)


def test_extrapolation_is_named_outside_a_range_and_off_a_diagonal():
    t = np.linspace(0, 1, 12)
    X = np.column_stack([t, t + 0.03 * (-1) ** np.arange(12)])
    model = csdweb.fit(X, t, "polynomial", order=1)
    among, beyond, off = extrapolations(model, np.array([[0.5, 0.5], [1.2, 0.9], [0.1, 0.9]]))
    assert (among, beyond) == ("", "x1 was simulated only from 0 to 1")
    assert "combines" in off
    assert not any(extrapolations(model, X))
