"""Errors that are lopsided: over decades, and under skewed noise."""

import numpy as np
import pytest
from scipy.stats import lognorm

import csdweb
from csdweb.core.ensemble.edges import Edge
from csdweb.core.ensemble.skew import Skew

FLOOR, CEILING = (Edge(0.0, side, reached=False, margin=1e-12, decades=True) for side in (1, -1))


@pytest.mark.parametrize(
    ("skew", "sign"), [(Skew(), 1), (Skew(lean=0.5), 1), (Skew(lean=-0.3), 1), (Skew(FLOOR), 1), (Skew(CEILING), -1)]
)  # fmt: skip
def test_a_score_is_the_inverse_of_a_value(skew, sign):
    rng = np.random.default_rng(0)
    for mean, deviation, z in zip(
        sign * rng.lognormal(0, 2, 200), rng.lognormal(0, 2, 200), rng.normal(0, 2, 200), strict=True
    ):
        mean, deviation = np.array([mean]), np.array([deviation])
        (value,) = skew.value(mean, deviation, z)
        assert skew.score(mean, deviation, value) == pytest.approx(z, abs=1e-4)


def test_over_decades_the_limits_are_a_lognormals():
    shape = 0.8
    deviation = 30 * lognorm.std(shape) / lognorm.mean(shape)
    limits = Skew(FLOOR).value(np.array([30.0]), np.array([deviation]), np.array([-1.959964, 1.959964]))
    assert limits == pytest.approx(lognorm.interval(0.95, shape, scale=30), rel=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_band_leans_towards_the_long_tail_and_agrees_with_the_chances(sign):
    x = np.linspace(0, 1, 150)
    model = csdweb.fit(x, 100 + x + sign * np.random.default_rng(0).lognormal(0, 1, 150))
    (lower,), (upper,) = model.interval([0.5])
    assert sign * ((lower + upper) / 2 - model.predict([0.5])[0]) > 0.01 * (upper - lower)
    assert model.probability_above([0.5], upper) == pytest.approx(0.05)
    assert model.probability_above([0.5], lower) == pytest.approx(0.95)
