"""Outputs of the kinds that real simulations give, on which a fit is easily wrong and sure of it."""

import itertools

import numpy as np
import pytest

import csdweb
from benchmarks.problems import SUITE
from csdweb import Factor

LINE = np.linspace(0, 1, 21)


def codes(model):
    return {note.code for note in model.notes}


def covered(model, X, truth):
    lower, upper = model.interval(X)
    return np.mean((lower <= truth) & (truth <= upper))


def grid(values, k):
    return np.array(list(itertools.product(values, repeat=k)), float)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("centre", [7, -2])  # with -2, the tied extreme is a round 0
def test_the_ties_of_a_symmetric_grid_are_no_bound(centre, sign):
    X = grid([-5, -3, -1, 1, 3, 5], 2)
    model = csdweb.fit(X, sign * (centre + (X**2).sum(axis=1)))
    assert "inferred-bound" not in codes(model)
    assert model.predict([[0, 0]]) == pytest.approx(sign * centre, abs=0.05)


def test_a_grid_that_gives_two_values_is_no_yes_or_no():
    X = grid([-3, -1, 1, 3], 2)
    assert not codes(csdweb.fit(X, 2 + X[:, 0] ** 2)) & {"two-values", "inferred-bound"}


def test_rounded_outputs_are_no_bound():
    x = np.linspace(0, 1, 40)
    assert "inferred-bound" not in codes(
        csdweb.fit(x, np.random.default_rng(0).normal(20 + 4 * x, 0.3).round())
    )


@pytest.mark.parametrize(("bound", "sign"), [(0, 1), (37, -1)])
def test_a_few_runs_far_from_a_bound_are_signal_not_noise(bound, sign):
    x = np.linspace(0, 1, 30)
    truth = 50 * np.maximum(x - 0.8, 0)
    model = csdweb.fit(x, bound + sign * truth * np.random.default_rng(0).gamma(10, 0.1, 30))
    assert "inferred-bound" in codes(model)
    # The last three runs scatter by a third of their mean, so their average by a fifth; allow twice that.
    assert sign * (model.predict([0.97]) - bound) == pytest.approx(8.5, rel=0.4)
    assert (sign * (np.array(model.interval(LINE)) - bound) >= 0).all()


def test_a_stated_bound_replaces_an_inferred_one():
    x = np.linspace(0, 1, 30)
    y = np.minimum(np.random.default_rng(0).normal(40 + 60 * x, 3), 80)
    model = csdweb.fit(x, y, bounds=(0, 100))
    assert "inferred-bound" not in codes(model)
    assert 80 < model.interval(LINE)[1].max() <= 100


def test_a_stated_bound_far_away_changes_nothing():
    x = np.linspace(0, 1, 20)
    y = np.random.default_rng(0).normal(50 + x, 0.1)
    assert csdweb.fit(x, y, bounds=(0, 100)).predict(LINE) == pytest.approx(csdweb.fit(x, y).predict(LINE))


def rare_loss(x, rng):
    return (rng.random(len(x)) < 0.4 * x**2) * rng.gamma(2, 5, len(x)), 4 * LINE**2


def heavy_tail(x, rng):
    return (1 + 3 * x) * rng.lognormal(-0.72, 1.2, len(x)), 1 + 3 * LINE


def rare_yes(x, rng):
    return rng.random(len(x)) < 0.15 * x, 0.15 * LINE


@pytest.mark.slow
@pytest.mark.parametrize("draw", [rare_loss, heavy_tail, rare_yes])
def test_bands_hold_for_rare_events_and_heavy_tails(draw):
    x, shares = np.linspace(0, 1, 100), []
    for seed in range(16):
        y, truth = draw(x, np.random.default_rng(seed))
        shares.append(covered(csdweb.fit(x, y), LINE[8:], truth[8:]))
    # A curve has about two independent errors here, so the standard error is sqrt(0.09 / 32) = 0.053.
    assert np.mean(shares) > 0.9 - 3 * 0.053


@pytest.mark.parametrize("seed", range(3))
def test_an_output_that_fades_to_exact_zeros_is_followed_at_every_scale(seed):
    """As a wait does with ever more servers. The zeros must not blur the small values beside them."""
    x = np.linspace(0, 1, 80)
    y = 50 * np.exp(-14 * x) * np.random.default_rng(seed).gamma(4, 1 / 4, 80)
    model = csdweb.fit(x, np.where(y < 1e-3, 0, y))
    at = LINE[:13]  # down to 0.01
    # One run is off by 50%, and the fit should be no worse than twice that anywhere.
    assert np.abs(np.log(model.predict(at) / (50 * np.exp(-14 * at)))).max() < np.log(2)
    assert model.probability_above([0.1], 1.0) > 0.99 > 0.01 > model.probability_above([0.5], 1.0)


def test_quiet_replicates_keep_their_say_beside_loud_ones():
    x = np.linspace(0, 1, 10).repeat(8)
    deviation = 0.05 * 100**x
    errors = [
        csdweb.fit(x, np.random.default_rng(seed).normal(0, deviation)).predict([0])[0] for seed in range(8)
    ]
    # The quietest point's own average has the variance 0.05^2 / 8; chi-squared on 8 seeds allows 2.5 times that.
    assert np.mean(np.square(errors)) < 2.5 * 0.05**2 / 8


def test_a_queue_with_most_runs_at_its_loud_end_is_still_right_at_its_quiet_end():
    """The link's linearisation can swing for ever from a poor start, and end far from every run."""
    queue, rng = SUITE["queue"], np.random.default_rng(0)
    x = np.r_[np.linspace(0.1, 0.9, 22).repeat(2), np.full(15, 0.86), np.full(40, 0.9)]
    for _ in range(4):
        model = csdweb.fit(x, [queue.simulate(np.array([traffic]), rng) for traffic in x])
        # One run is off by about 20% there.
        assert model.predict([0.2]) == pytest.approx(0.2 / 0.8, rel=0.3)


def test_single_runs_over_decades_are_followed_at_every_scale():
    x = np.linspace(0, 1, 40)
    model = csdweb.fit(x, np.exp(15 * x) * np.random.default_rng(0).gamma(25, 1 / 25, 40))
    # One run is off by 20%, and the fit should be no worse than twice that anywhere.
    assert model.predict(LINE) == pytest.approx(np.exp(15 * LINE), rel=0.4)
    assert "inferred-bound" in codes(model)


def test_a_deterministic_table_needs_no_replicates():
    def response(X):
        return np.sin(3 * X[:, 0]) + X[:, 0] * X[:, 1] ** 2

    rng = np.random.default_rng(0)
    X, at = rng.random((40, 2)), rng.uniform(0.1, 0.9, (50, 2))
    model = csdweb.fit(X, response(X))
    assert model.predict(at) == pytest.approx(response(at), abs=0.005)
    assert model.noise(at).max() < 0.005


def test_narrowing_the_region_leaves_the_fit_as_it_was():
    rng = np.random.default_rng(0)
    x = rng.random(30)
    y, at = rng.normal(np.sin(7 * x), 0.1), np.linspace(0.9, 0.92, 5)
    narrow = csdweb.fit(x, y, factors=[Factor("x", 0.9, 0.92)])
    wide = csdweb.fit(x, y)
    assert narrow.interval(at) == pytest.approx(np.array(wide.interval(at)), abs=1e-5)
    assert narrow.gradient(at) == pytest.approx(wide.gradient(at), abs=1e-4)


def test_a_yes_or_no_run_interval_holds_both_values_unless_one_is_rare():
    x = np.linspace(0, 1, 11).repeat(40)
    model = csdweb.fit(x, np.random.default_rng(0).random(len(x)) < np.maximum(x - 0.5, 0))
    assert model.run_interval([0, 0.7]) == pytest.approx(np.array([[0, 0], [0, 1]]))


def test_paths_keep_the_bands_spread_with_many_inputs():
    rng = np.random.default_rng(0)
    X, at = rng.random((40, 7)), rng.random((200, 7))
    model = csdweb.fit(X, np.abs(X - 0.4).sum(axis=1) + np.sin(9 * X[:, 0] * X[:, 1]), factors=cube(7))
    errors = model.paths(300, rng)(at) - model.predict(at)
    # 300 draws from a mixture give the spread to about 3%, and the stretch rests on 64 points.
    assert np.sqrt(np.mean(errors**2) / model.variance(at).mean()) == pytest.approx(1, abs=0.12)


def cube(k):
    return [Factor(f"x{j}", 0, 1) for j in range(k)]
