"""What every registered metamodel promises, and so does one that relies on all the defaults."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import csdweb
from csdweb.core.analysis.variance_methods import VARIANCES
from csdweb.core.base.errors import InputError
from csdweb.core.kriging.correlation import CORRELATIONS
from csdweb.core.metamodels import METAMODELS
from tests.additions.plane import Plane

METHODS = [*METAMODELS, Plane.name]
PAPERS = ["ordinary", "stochastic", "universal", "polynomial", "monotone"]
KRIGING = [(method, {"correlation": name}) for method in PAPERS[:3] for name in CORRELATIONS]
AT = np.array([[1.1], [1.7], [2.5]])
pytestmark = pytest.mark.filterwarnings("ignore::csdweb.core.metamodels.monotone.FewMonotoneWarning")


@pytest.fixture(autouse=True, scope="module")
def _register_the_plane():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(METAMODELS, Plane.name, Plane)
        yield


@pytest.fixture(params=METHODS, scope="module")
def model(request):
    return csdweb.fit(*rows(), method=request.param)


def rows(k=1, replicates=4, sd=0.05):
    rng = np.random.default_rng(0)
    levels = np.linspace(1, 3, 6 if k == 1 else 3)
    X = np.stack(np.meshgrid(*[levels] * k), axis=-1).reshape(-1, k).repeat(replicates, axis=0)
    return X, (X + np.log(X)).sum(axis=1) + sd * rng.normal(size=len(X))


def test_the_interval_holds_the_prediction_and_grows_with_its_level(model):
    (lower, upper), (lowest, highest) = model.interval(AT, 0.5), model.interval(AT, 0.95)
    assert (np.diff([lowest, lower, model.predict(AT), upper, highest], axis=0) > 0).all()
    assert_allclose(model.predict(AT), (AT + np.log(AT)).ravel(), atol=0.1)


def test_paths_vary_as_the_variance_says(model):
    paths = model.paths(400, np.random.default_rng(0))(model.region.to_unit(AT))
    ratio, chance = paths.var(axis=0) / model.variance(AT), 4 * np.sqrt(2 / len(paths))
    assert (ratio < 1 + chance).all()
    # Paths are smooth between their anchors, and resampling 4 replicates understates their variance.
    assert (ratio > 1 / 3).all()
    assert (np.abs(paths.mean(axis=0) - model.predict(AT)) < paths.std(axis=0)).all()


def test_a_left_out_prediction_does_not_follow_its_own_point(model):
    X, y = rows()
    y[8:12] += 0.2
    before, after = model.leave_one_out(), csdweb.fit(X, y, model.name).leave_one_out()
    assert (np.diff([after.lower, after.predicted, after.upper], axis=0) > 0).all()
    assert abs(after.predicted[2] - before.predicted[2]) < 0.1  # it moves only through the parameters


def test_the_analyses_work(model):
    assert model.validate().explained > 0.6
    assert model.sobol_indices().total.tolist() == [1]
    assert model.optimum("max").x == pytest.approx([3], abs=0.1)


@pytest.mark.parametrize("kind", VARIANCES)
def test_each_variance_is_given_or_refused_with_another_to_use(model, kind):
    if kind in ("plug-in", "distribution-free", "normal") or (
        kind == "parametric" and kind in model.bootstraps
    ):
        assert (model.variance(AT, kind=kind, resamples=20) > 0).all()
    else:
        with pytest.raises(InputError, match=r"; (fit that, or )?use"):
            model.variance(AT, kind=kind)


def test_it_has_what_its_flags_say(model):
    assert (model.state is not None) == model.has_state
    assert (model.sketch() is not None) == model.has_sketch
    assert model.numbers_held >= model.data.n
    assert all(note.code for note in model.notes)
    if model.has_run_interval:
        assert (np.diff(model.run_interval(AT), axis=0) > np.diff(model.interval(AT), axis=0)).all()
    else:
        with pytest.raises(InputError, match="auto"):
            model.run_interval(AT)


def test_its_state_rebuilds_it(model):
    state = json.loads(json.dumps(model.state, allow_nan=False))
    again = type(model)(model.data, model.region, seed=model.seed, state=state, **model.settings)
    assert_array_equal(again.interval(AT), model.interval(AT))


@pytest.mark.parametrize(
    ("method", "options"), [*((method, {}) for method in METHODS), ("polynomial", {"intervals": "bootstrap"})]
)
def test_it_survives_pickle_after_use(method, options):
    model = csdweb.fit(*rows(), method, bounds=(0, 9), **options)
    interval, verdict = model.interval(AT), model.validate().verdict
    copy = pickle.loads(pickle.dumps(model))
    assert_array_equal(copy.interval(AT), interval)
    assert_array_equal(copy.bootstrap(AT, 3), model.bootstrap(AT, 3))
    assert copy.validate().verdict == verdict
    assert (copy.notes, copy.validate().verdict.code) == (model.notes, verdict.code)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_leaves_the_bounds(method):
    X, y = rows(sd=0.2)
    y = np.clip(40 * (y - 1.3), 0, 100)
    model = csdweb.fit(X, y, method, factors=[csdweb.Factor("x", 0, 4)], bounds=(0, 100))
    at, rng = np.linspace(0, 4, 41)[:, None], np.random.default_rng(0)
    U, best = model.region.to_unit(at), [model.optimum(goal) for goal in ("min", "max")]
    answers = [
        model.predict(at), model.interval(at, 0.999), model.bootstrap(at, 10), model.paths(20, rng)(U),
        model.leave_one_out(0.999), [[b.lower, b.predicted, b.upper] for b in best],
        model.run_interval(at, 0.999) if model.has_run_interval else 0,
        model.sketch().curves(U) if model.has_sketch else 0,
    ]  # fmt: skip
    assert [i for i, answer in enumerate(answers) if np.min(answer) < 0 or np.max(answer) > 100] == []
    slopes = (model.predict(at + 1e-6) - model.predict(at - 1e-6)) / 2e-6
    assert_allclose(model.gradient(at)[[1, 2, -2], 0], slopes[[1, 2, -2]], atol=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_large_offset_changes_no_finding(method):
    """At 1e13 the outputs keep three decimals, so the findings agree to two."""
    X, y = rows(k=2)
    y += X[:, 0]
    plain, offset = csdweb.fit(X, y, method), csdweb.fit(X, y + 1e13, method)
    assert_allclose(offset.sobol_indices().total, plain.sobol_indices().total, atol=0.02)
    assert_allclose(offset.optimum().x, plain.optimum().x, atol=0.1)
    assert offset.validate().explained == pytest.approx(plain.validate().explained, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_summary_rows_weigh_as_their_replicates(method):
    X, y = rows(replicates=30, sd=0.3)
    groups = y.reshape(6, 30)
    whole = csdweb.fit(X, y, method)
    summary = csdweb.fit(X[::30], groups.mean(axis=1), method, counts=30, sd=groups.std(axis=1, ddof=1))
    # The monotone band is made of 100 resamples: their median is uncertain by an eighth of a deviation.
    error = np.sqrt(whole.variance(AT))
    assert (np.abs(summary.predict(AT) - whole.predict(AT)) < 0.6 * error).all()
    assert_allclose(np.sqrt(summary.variance(AT)), error, rtol=0.35)
    assert_allclose(summary.bootstrap(AT, 300).std(axis=0), whole.bootstrap(AT, 300).std(axis=0), rtol=0.25)


@pytest.mark.parametrize("method", METHODS)
def test_a_trillion_replicates_a_row_are_never_drawn(method):
    X, y = rows(replicates=1)
    model = csdweb.fit(X, y, method, counts=10**12, sd=1e4)
    assert np.isfinite([*model.interval(AT), model.optimum().predicted + AT[:, 0]]).all()
    for kind in set(model.bootstraps) - {"deterministic"}:
        assert (model.variance(AT, kind=kind, resamples=20) < 0.01).all()


@pytest.mark.parametrize(
    ("method", "options"), [*KRIGING, ("universal", {"order": 2}), *((method, {}) for method in METHODS)]
)
def test_gradients_agree_with_finite_differences(method, options):
    factors = [csdweb.Factor("a", 1, 3), csdweb.Factor("b", 1, 3, log=True)]
    model = csdweb.fit(*rows(k=2), method=method, factors=factors, **options)
    X = np.random.default_rng(1).uniform(1.1, 2.9, (8, 2))
    slopes = [(model.predict(X + h) - model.predict(X - h)) / 2e-5 for h in 1e-5 * np.eye(2)]
    assert_allclose(model.gradient(X), np.transpose(slopes), rtol=1e-3)


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("method", METAMODELS)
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
    shift = 0 if method == "auto" else 5  # to which zero means something: it tries a logarithmic scale
    X, y = rows()
    plain = csdweb.fit(X, y, method=method).interval([1.1, 2.5])
    assert_array_equal(np.c_[X, y], np.c_[rows()])
    scaled = csdweb.fit(1000 * X - 7, scale * (y + shift), method=method).interval([1093, 2493])
    assert_allclose(np.array(scaled) / scale - shift, plain, rtol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_seed_decides_the_bootstrap(method):
    model = csdweb.fit(*rows(), method=method)
    first = model.bootstrap([1.5], 160, seed=1)
    assert first.shape == (160, 1)
    assert_array_equal(first, model.bootstrap([1.5], 160, seed=1))
    assert not np.array_equal(first, model.bootstrap([1.5], 160, seed=2))


@pytest.mark.parametrize("method", [*PAPERS, Plane.name])
def test_one_replicate_a_point_is_refused_with_a_remedy(method):
    with pytest.raises(InputError, match="at least twice, or for a deterministic model use"):
        csdweb.fit(*rows(replicates=1), method=method).bootstrap([2.0])


@pytest.mark.slow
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
