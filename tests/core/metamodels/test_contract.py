"""What the papers' metamodels all promise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import csdweb
from csdweb.core.base.errors import InputError
from csdweb.core.kriging.correlation import CORRELATIONS

METHODS = ["ordinary", "stochastic", "universal", "polynomial", "monotone"]
KRIGING = [(method, {"correlation": name}) for method in METHODS[:3] for name in CORRELATIONS]
pytestmark = pytest.mark.filterwarnings("ignore::csdweb.core.metamodels.monotone.FewMonotoneWarning")


def rows(k=1, replicates=4, sd=0.05):
    rng = np.random.default_rng(0)
    levels = np.linspace(1, 3, 6 if k == 1 else 3)
    X = np.stack(np.meshgrid(*[levels] * k), axis=-1).reshape(-1, k).repeat(replicates, axis=0)
    return X, (X + np.log(X)).sum(axis=1) + sd * rng.normal(size=len(X))


@pytest.mark.parametrize(
    ("method", "options"), [*KRIGING, ("universal", {"order": 2}), ("polynomial", {}), ("monotone", {})]
)
def test_gradients_agree_with_finite_differences(method, options):
    factors = [csdweb.Factor("a", 1, 3), csdweb.Factor("b", 1, 3, log=True)]
    model = csdweb.fit(*rows(k=2), method=method, factors=factors, **options)
    X = np.random.default_rng(1).uniform(1.1, 2.9, (8, 2))
    slopes = [(model.predict(X + h) - model.predict(X - h)) / 2e-5 for h in 1e-5 * np.eye(2)]
    assert_allclose(model.gradient(X), np.transpose(slopes), rtol=1e-3)


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("method", METHODS)
def test_a_constant_output_is_predicted_exactly_and_with_certainty(method, k):
    X, _ = rows(k)
    model, X_new = csdweb.fit(X, np.full(len(X), 0.1), method=method), X[::4] + 0.1
    assert_array_equal(model.interval(X_new), 0.1)
    assert_array_equal(model.bootstrap(X_new, 5), 0.1)
    assert_array_equal(model.gradient(X_new), 0.0)


@pytest.mark.parametrize("method", METHODS)
def test_replicates_that_agree_give_resamples_that_agree(method):
    X, y = rows(sd=0)
    model = csdweb.fit(X, y, method=method)
    assert_allclose(model.bootstrap([1.1, 2.5], 5), np.tile(model.predict([1.1, 2.5]), (5, 1)), rtol=1e-3)


@pytest.mark.parametrize("scale", [1e-60, 1e60])
@pytest.mark.parametrize("method", METHODS)
def test_units_do_not_matter_and_inputs_are_left_alone(method, scale):
    X, y = rows()
    plain = csdweb.fit(X, y, method=method).interval([1.1, 2.5])
    assert_array_equal(np.c_[X, y], np.c_[rows()])
    scaled = csdweb.fit(1000 * X - 7, scale * (y + 5), method=method).interval([1093, 2493])
    assert_allclose(np.array(scaled) / scale - 5, plain, rtol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_seed_decides_the_bootstrap(method):
    model = csdweb.fit(*rows(), method=method)
    first = model.bootstrap([1.5], 160, seed=1)
    assert first.shape == (160, 1)
    assert_array_equal(first, model.bootstrap([1.5], 160, seed=1))
    assert not np.array_equal(first, model.bootstrap([1.5], 160, seed=2))


@pytest.mark.parametrize("method", METHODS)
def test_one_replicate_a_point_is_refused_with_a_remedy(method):
    with pytest.raises(InputError, match="at least twice, or for a deterministic model use"):
        csdweb.fit(*rows(replicates=1), method=method).bootstrap([2.0])


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    kriging=st.sampled_from(KRIGING[:8]),
    k=st.sampled_from([1, 1, 2, 3]),
    counts=st.lists(st.integers(1, 4), min_size=1, max_size=7),
    gap=st.sampled_from([1e-14, 1e-7, 0.1]),
    sd=st.sampled_from([0, 1e-9, 1, 1e6]),
    crn=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_awkward_data_give_finite_answers(kriging, k, counts, gap, sd, crn, seed):
    rng = np.random.default_rng(seed)
    points = rng.random((len(counts) + 1, k))
    points[1] = points[0] + gap
    X = points.repeat(3 if crn else [2, *counts], axis=0)
    y = np.round(3 * X[:, 0]) + sd * rng.integers(2, size=len(X))
    model, X_new = csdweb.fit(X, y, method=kriging[0], crn=crn, **kriging[1]), rng.random((3, k))
    for answer in (model.interval(X_new), model.gradient(X_new), model.bootstrap(X_new, 8)):
        assert np.isfinite(answer).all()
