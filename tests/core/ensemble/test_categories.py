"""Categorical inputs in the auto metamodel."""

import numpy as np
import pytest

import csdweb
from benchmarks.categories import CASES, trial
from csdweb import Factor

LEVELS = ["a", "b", "c"]
AT = {"rule": LEVELS * 3, "x": np.repeat([0.1, 0.5, 0.9], 3)}


def fitted(levels):
    x, level = np.linspace(0, 1, 45), np.arange(45) % 3
    y = np.random.default_rng(0).normal(
        np.sin(5 * x) + np.array([0, 2, -1])[level], 0.05 + 0.2 * (level == 1)
    )
    columns = {"rule": [LEVELS[i] for i in level], "x": x}
    return csdweb.fit(columns, y, factors=[Factor("rule", levels=levels), Factor("x", 0, 1)])


@pytest.fixture(scope="module")
def model():
    return fitted(LEVELS)


def test_the_order_of_the_levels_does_not_matter(model):
    other = fitted(["b", "a", "c"])
    assert other.interval(AT) == pytest.approx(np.array(model.interval(AT)), abs=1e-6)
    assert other.noise(AT) == pytest.approx(model.noise(AT), rel=1e-6)


def test_each_level_has_its_own_noise(model):
    noise = model.noise(AT).reshape(3, 3).mean(axis=0)
    assert noise[1] > 1.5 * max(noise[0], noise[2])


def test_the_gradient_is_zero_along_a_category_and_the_slope_along_a_number(model):
    above, below = (model.predict(AT | {"x": AT["x"] + step}) for step in (1e-5, -1e-5))
    assert not model.gradient(AT)[:, 0].any()
    assert model.gradient(AT)[:, 1] == pytest.approx((above - below) / 2e-5, rel=1e-4)


def test_paths_spread_like_the_band(model):
    U = model.region.to_unit(model.region.points(AT))
    errors = model.paths(2000, np.random.default_rng(0))(U) - model.predict(AT)
    # 2,000 draws estimate a deviation to 1.6%, or a few times that from a mixture.
    assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx(np.sqrt(model.variance(AT)), rel=0.12)


def test_categories_alone_give_each_levels_mean_and_doubt_an_unseen_level():
    rules = LEVELS * 20
    y = np.random.default_rng(0).normal([1, 5, 3] * 20, 0.5)
    model = csdweb.fit({"rule": rules}, y, factors=[Factor("rule", levels=[*LEVELS, "unseen"])])
    assert model.predict({"rule": LEVELS}) == pytest.approx(y.reshape(20, 3).mean(axis=0), abs=0.05)
    seen, unseen = model.variance({"rule": ["a", "unseen"]})
    assert seen == pytest.approx(0.25 / 20, rel=0.6)  # three standard errors of a variance from 60 runs
    assert unseen > 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "most"), [("one shape, shifted; 1 number", 0.5), ("unrelated; 2 numbers", 1.3)]
)
def test_levels_share_what_they_have_in_common_and_no_more(case, most):
    together, apart, _ = np.mean([trial(CASES[case], seed) for seed in range(5)], axis=0)
    assert together < most * apart
