"""The auto metamodel, against responses whose mean and noise are known."""

import itertools
import json

import numpy as np
import pytest

import csdweb
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.auto import Auto
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region

LINE = np.linspace(0, 1, 41)
UNIT = Region([Factor("x", 0, 1)])


def wave(x):
    return 3 + np.sin(6 * x)


def wave_data(seed, points=15, replicates=8):
    x = np.linspace(0, 1, points).repeat(replicates)
    return x, np.random.default_rng(seed).normal(wave(x), 0.1 + 0.5 * x)


@pytest.fixture(scope="module")
def plane():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.uniform(10, 30, 40), rng.uniform(-1, 1, 40)]).repeat(2, axis=0)
    return csdweb.fit(X, np.exp(X[:, 0] / 10 + np.sin(2 * X[:, 1])) * rng.gamma(50, 1 / 50, 80))


def some_points(model, size=25):
    return model.region.from_unit(np.random.default_rng(1).random((size, model.region.k)))


def test_intervals_cover_the_mean_and_new_runs():
    means, runs = [], []
    for seed in range(30):
        model = csdweb.fit(*wave_data(seed))
        lower, upper = model.interval(LINE)
        means.append(np.mean((lower <= wave(LINE)) & (wave(LINE) <= upper)))
        x, y = wave_data(100 + seed, points=200, replicates=1)
        lower, upper = model.run_interval(x)
        runs.append(np.mean((lower <= y) & (y <= upper)))
    # A curve has about five independent errors, so the standard error is sqrt(0.09 / 150) = 0.025.
    assert np.mean(means) == pytest.approx(0.9, abs=0.075)
    # One fit's share varies by about 0.03, so the average's by 0.006.
    assert np.mean(runs) == pytest.approx(0.9, abs=0.025)


@pytest.mark.parametrize(("points", "replicates"), [(20, 20), (400, 1)])
def test_noise_is_learnt_with_or_without_replicates(points, replicates):
    model = csdweb.fit(*wave_data(0, points, replicates))
    # About 50 runs inform each place, so a deviation is off by 10%; allow three times that.
    assert model.noise(LINE) == pytest.approx(0.1 + 0.5 * LINE, rel=0.3)


def test_skewed_outputs_give_the_mean_and_a_lopsided_run_interval():
    x = np.linspace(0, 1, 20).repeat(100)
    model = csdweb.fit(x, np.exp(3 * x) * np.random.default_rng(0).exponential(size=len(x)))
    # The median is 31% below the mean; 2,000 runs fix the level to 2.2%.
    assert np.mean(model.predict(LINE) / np.exp(3 * LINE)) == pytest.approx(1, abs=0.07)
    lower, upper = model.run_interval([0.5])
    assert upper[0] / np.exp(1.5) == pytest.approx(-np.log(0.05), rel=0.2)
    assert 0 <= lower[0] / np.exp(1.5) < 0.2


def test_a_flat_response_is_a_possible_answer():
    x = np.linspace(0, 1, 20).repeat(20)
    y = np.random.default_rng(0).normal(5, 1, len(x))
    model = csdweb.fit(x, y)
    assert "flat" in model.notes[0]
    assert np.ptp(model.predict(LINE)) < 1 / np.sqrt(len(x))


def test_state_rebuilds_the_identical_fit_without_a_search(plane, monkeypatch):
    monkeypatch.setattr("csdweb.core.metamodels.auto.search", None)
    again = Auto(plane.data, plane.region, state=json.loads(json.dumps(plane.state, allow_nan=False)))
    X = some_points(plane)
    assert np.array_equal(again.interval(X), plane.interval(X))
    assert (again.notes, again.state) == (plane.notes, plane.state)


def test_a_state_that_does_not_apply_is_replaced():
    model = csdweb.fit(*wave_data(0, 6, 3))
    state, other = model.state, csdweb.fit(*wave_data(1, 6, 3))
    stale = [
        {"noise": {"coefficients": [0.0]}, "scout": {}, "members": []},  # as release 1 stored it
        state | {"version": 1},
        state | {"found": state["found"] | {"candidates": []}},
        state | {"found": 3},
        other.state,
        Auto(model.data, Region([Factor("x", -1, 1)])).state,
        Auto(model.data, UNIT, bounds=(0, 10)).state,
    ]
    assert [Auto(model.data, UNIT, state=each).state for each in stale] == [state] * len(stale)


def test_summary_rows_weigh_as_their_replicates():
    x, y = wave_data(0, 10, 4)
    rows = y.reshape(10, 4)
    summarised = csdweb.fit(x[::4], rows.mean(axis=1), counts=np.full(10, 4), sd=rows.std(axis=1, ddof=1))
    assert summarised.interval(LINE) == pytest.approx(np.array(csdweb.fit(x, y).interval(LINE)), rel=1e-4)


def test_gradient_matches_finite_differences(plane):
    X = some_points(plane)
    expected = [(plane.predict(X + h) - plane.predict(X - h)) / 2e-4 for h in 1e-4 * np.eye(2)]
    assert plane.gradient(X) == pytest.approx(np.transpose(expected), rel=1e-4, abs=1e-5)


def test_paths_are_consistent_and_spread_like_the_interval(plane):
    X, paths = some_points(plane), plane.paths(2000, np.random.default_rng(0))
    drawn = paths(plane.region.to_unit(X))
    assert paths(plane.region.to_unit(X[3:5])) == pytest.approx(drawn[:, 3:5])
    # 2,000 draws estimate a deviation to 1.6%, or a few times that from a mixture.
    error = np.sqrt(np.mean((drawn - plane.predict(X)) ** 2, axis=0))
    assert error == pytest.approx(np.sqrt(plane.variance(X)), rel=0.12)


@pytest.mark.parametrize("kind", ["distribution-free", "normal", "parametric"])
def test_bootstrap_spread_matches_repeated_experiments(kind, repeated_predictions):
    refits = csdweb.fit(*wave_data(0)).bootstrap(LINE, resamples=400, kind=kind)
    ratio = np.sqrt(refits.var(axis=0).mean() / repeated_predictions.var(axis=0).mean())
    # Each side rests on about 80 degrees of freedom, so the ratio's standard error is 0.11.
    assert ratio == pytest.approx(1, abs=0.33)


@pytest.fixture(scope="module")
def repeated_predictions():
    return np.array([csdweb.fit(*wave_data(seed)).predict(LINE) for seed in range(20)])


def test_common_random_numbers_widen_the_interval():
    x = np.linspace(0, 1, 30).repeat(6)
    rng = np.random.default_rng(0)
    common = rng.normal(0, 1, 6)
    y = wave(x) + np.tile(common, 30) + rng.normal(0, 0.1, len(x))
    # The shared error of the averages does not shrink with more points.
    assert csdweb.fit(x, y, crn=True).variance(LINE).min() > 0.8 * common.var(ddof=1) / 6
    assert csdweb.fit(x, y).variance(LINE).mean() < 0.4 * common.var(ddof=1) / 6


def test_cycles_are_fitted_as_a_ratio_of_sums():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 8)
    lengths = [rng.integers(1, 4, 300).astype(float) for _ in x]
    sums = [(1 + u) * size**2 for u, size in zip(x, lengths, strict=True)]
    model = Auto(Observations(x[:, None], sums, lengths), UNIT)
    # E[L^2] / E[L] is 7/3, where the mean of the cycles' own ratios would be 2.
    assert model.predict(LINE) == pytest.approx(7 / 3 * (1 + LINE), rel=0.05)


def test_yes_or_no_outputs_stay_probabilities():
    x = np.linspace(0, 1, 25).repeat(16)
    chance = 1 / (1 + np.exp(8 - 14 * LINE))
    model = csdweb.fit(x, np.random.default_rng(0).random(len(x)) < np.interp(x, LINE, chance))
    lower, upper = model.interval(LINE)
    assert lower.min() > -1e-12
    assert upper.max() < 1 + 1e-12
    assert (np.abs(model.predict(LINE) - chance) < 4 * np.sqrt(model.variance(LINE)) + 0.01).all()
    assert model.noise([8 / 14]) == pytest.approx(0.5, abs=0.1)


def test_a_deterministic_response_is_interpolated():
    x = np.linspace(0, 1, 14).repeat(2)
    model = csdweb.fit(x, wave(x))
    assert model.deterministic
    assert not model.noise(LINE).any()
    assert model.predict(LINE) == pytest.approx(wave(LINE), abs=1e-3)


@pytest.mark.parametrize("values", [[0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0], [0, 1, 1, 2, 2, 3]])
def test_equal_pairs_of_counts_do_not_pass_for_deterministic(values):
    assert not csdweb.fit(np.arange(6).repeat(2), np.repeat(values, 2)).deterministic


def test_precise_points_keep_their_say_beside_a_stretch_of_zeros():
    means = np.array([0, 0, 0, 0, 0, 0, 0, 0, 60, 0, 0, 0, 0, 0.5, 0.5, 3, 35, 90])
    deviations = np.array([0, 0, 0, 0, 0, 0, 0, 0, 6, 0, 0, 0, 0, 0.2, 0.2, 1, 5, 1])
    X = np.array(list(itertools.product(range(2), range(9))))
    model = csdweb.fit(
        X.repeat(30, axis=0), np.random.default_rng(0).normal(means, deviations, (30, 18)).T.ravel()
    )
    assert (np.abs(model.predict(X) - means) < 4 * deviations / np.sqrt(30) + 0.1).all()


def awkward_tables():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 12).repeat(4)
    noise = rng.normal(0, 0.1, len(x))
    factorial, wide = np.array(list(itertools.product([0, 1], repeat=4)) * 3), rng.random((60, 20))
    return {
        "two points": ([0, 1], [1, 3]),
        "constant": (x, 0 * x + 3.3),
        "one rare event": (x, np.arange(len(x)) == 30),
        "no noise in places": (x, np.maximum(5 * x - 3 + 3 * noise, 0)),
        "a capped output": (x, np.minimum(4 * x - 1 + noise, 2)),
        "counts": (x, rng.poisson(3 * x**3)),
        "negative": (x, -np.exp(4 * x + noise)),
        "nine decades": (x, np.exp(20 * x + noise)),
        "huge units": (1e100 * x, 1e120 * (x + noise)),
        "large offset": (x, 1e9 + x + noise),
        "almost no noise": (x, wave(x) + 1e-7 * noise),
        "near duplicates": (x + 1e-11 * noise, x + noise),
        "an input that never varies": (np.column_stack([x, 0 * x + 2]), x + noise),
        "two-level factorial": (factorial, factorial @ [1, 2, 0, -3] + noise),
        "twenty inputs": (wide, 3 * wide[:, 0] + rng.normal(0, 0.1, 60)),
    }


@pytest.mark.parametrize("name", awkward_tables())
def test_awkward_tables_give_finite_answers_near_their_data(name):
    model = csdweb.fit(*awkward_tables()[name])
    data, region = model.data, model.region
    X = np.vstack([some_points(model), region.low - 2 * (region.high - region.low), 3 * region.high])
    answers = [
        *model.interval(X), *model.run_interval(X), *model.leave_one_out(), model.noise(X), model.gradient(X),
        model.bootstrap(X, resamples=5), model.paths(5, np.random.default_rng(0))(region.to_unit(X)),
    ]  # fmt: skip
    assert all(np.isfinite(answer).all() for answer in answers)
    lower, upper = model.run_interval(data.X, 0.999)
    slack = 1e-5 * np.ptp(data.means) + 1e-12
    assert ((lower - slack <= data.means) & (data.means <= upper + slack)).all()


def test_a_large_real_table_validates(shared):
    table = np.loadtxt(shared / "exports/ato_sequential_long.csv", delimiter=",", skiprows=1)
    model = csdweb.fit(table[:, :8], table[:, 8])
    (predicted, lower, upper), means = model.leave_one_out(), model.data.means
    assert np.std(predicted - means) < 0.2 * np.std(means)
    assert np.mean((lower <= means) & (means <= upper)) == pytest.approx(
        0.9, abs=3 * np.sqrt(0.09 / len(means))
    )


def test_a_real_table_over_decades_is_followed_at_every_scale(shared):
    table = np.loadtxt(shared / "exports/bfs_exp.csv", delimiter=",", skiprows=1)
    model = csdweb.fit(table[:, 0].repeat(10), table[:, 1:].ravel())
    # Its averages span eleven decades, and are themselves off by a factor of two or three.
    assert np.median(np.abs(np.log(model.predict(table[:, 0]) / model.data.means))) < np.log(2)
