"""The best setting under limits, against answers that can be worked out by hand."""

import numpy as np
import pytest
from scipy.stats import binom

import csdweb
from csdweb import Factor

X1 = [Factor("x", 0, 1)]


def shop(x, rng):
    """The cost falls with x and has no noise; the wait rises, and meets its limit of 2 at x = 0.5."""
    return {"cost": 10 - 4 * x[0], "wait": rng.normal(4 * x[0], 0.4)}


def table(simulate, X, seed=0):
    rng = np.random.default_rng(seed)
    rows = [simulate(x, rng) for x in X]
    return X, {name: [row[name] for row in rows] for name in rows[0]}


SHOP = table(shop, np.linspace(0, 1, 21).repeat(3)[:, None])


def best_of(data, factors=X1, **settings):
    return csdweb.Study(factors, budget=50, data=data, **settings).best


def test_the_margin_keeps_the_answer_inside_the_limit_and_its_cost_is_said():
    best = best_of(SHOP, minimize="cost", subject_to="wait <= 2")
    assert best.feasible
    assert best.feasibility == best.chances["wait <= 2"] == pytest.approx(0.95, abs=0.01)
    # The line's standard error is 0.4 / 63^0.5 = 0.05, so the margin is about 1.65 of those in cost too.
    assert 0.04 < best.margin_cost < 0.2
    assert best.even_odds.outputs["wait"].predicted == pytest.approx(2, abs=0.02)
    assert 0.4 < best.inputs["x"] < best.even_odds.inputs["x"] < 0.55
    assert best.predicted == pytest.approx(10 - 4 * best.inputs["x"], abs=1e-3)
    assert best.margin_cost < best.could_gain < 3 * best.margin_cost
    assert best.luckiest.observed < best.predicted
    assert not best.luckiest.setting.feasible


def test_a_cost_without_noise_leaves_the_runs_to_the_limit():
    X = np.linspace(0, 1, 21).repeat(3)[:, None]
    data = table(
        lambda x, rng: {"cost": np.cos(2 * x[0]), "wait": rng.normal(np.exp(9 * x[0] - 4.5), 0.3)}, X
    )
    study = csdweb.Study(X1, budget=50, data=data, minimize="cost", subject_to="wait <= 1")
    assert [each.output for each in study.goal().unknowns(50) if each.against is None] == ["wait"]
    assert np.median([request.x[0] for request in study.ask()]) == pytest.approx(0.5, abs=0.15)


def test_maximizing_is_minimizing_the_negative():
    X, y = SHOP
    low = best_of(SHOP, minimize="cost", subject_to="wait <= 2")
    mirrored = {"profit": -1e6 * np.array(y["cost"]), "slack": -np.array(y["wait"])}
    high = best_of((X, mirrored), maximize="profit", subject_to="slack >= -2")
    assert high.inputs["x"] == pytest.approx(low.inputs["x"], abs=0.01)
    assert high.lower <= high.predicted <= high.upper
    assert high.could_gain == pytest.approx(1e6 * low.could_gain, rel=0.3)


def test_an_impossible_limit_gives_the_nearest_setting_and_says_so():
    best = best_of(SHOP, minimize="cost", subject_to="wait <= -5")
    assert best.hopeless
    assert not best.feasible
    assert best.inputs["x"] < 0.1
    assert "nothing-feasible" in [note.code for note in best.notes]


@pytest.mark.parametrize(("limit", "best"), [("price <= 0.3", 3), ("price < 0.3", 2), ("lost <= 0", 6)])
def test_an_output_without_noise_may_lie_right_on_its_limit(limit, best):
    n = np.arange(1, 7).repeat(2)
    data = n, {"gain": n, "price": 0.1 * n, "lost": 0 * n}
    found = best_of(data, [Factor("n", 1, 6, integer=True)], maximize="gain", subject_to=limit)
    assert found.feasible
    assert found.inputs == {"n": best}


def test_two_equal_valleys_are_both_offered():
    def valleys(x, rng):
        return {"y": rng.normal(np.cos(4 * np.pi * x[0]), 0.3)}

    X, y = table(valleys, np.linspace(0, 0.5, 30)[:, None])
    best = best_of((np.vstack([X, 1 - X]), y["y"] * 2), minimize=True)
    found = sorted([best.inputs["x"], *(other.inputs["x"] for other in best.alternatives)])
    assert found == pytest.approx([0.25, 0.75], abs=0.05)
    assert best.ranges["x"][0] < 0.3 < 0.7 < best.ranges["x"][1]
    # Being picked flatters, so the interval reaches further up than down.
    assert best.upper - best.predicted > 1.1 * (best.predicted - best.lower)


def test_each_level_gets_its_best_setting():
    factors = [Factor("n", 0, 10, integer=True), Factor("kind", levels=[8, 2, 4])]
    centres, floors, rng = {8: 2, 2: 5, 4: 8}, {8: 3, 2: 0, 4: 6}, np.random.default_rng(0)
    X = [[n, kind] for n in range(11) for kind in centres] * 2
    y = [(n - centres[kind]) ** 2 + floors[kind] + rng.normal(0, 0.2) for n, kind in X]
    best = best_of((X, y), factors, minimize=True)
    assert best.inputs == {"n": 5, "kind": 2}
    assert {kind: setting.inputs["n"] for kind, setting in best.by_level["kind"].items()} == centres
    assert best.ranges["kind"] == (2,)


def test_no_run_and_no_answer_passes_a_limit_on_the_inputs():
    factors = [Factor("a", 0, 1), Factor("b", 0, 1)]
    study = csdweb.run(
        lambda x, rng: rng.normal(2 * x[0] + x[1], 0.05), factors,
        budget=24, batch=8, maximize=True, subject_to="a + b <= 1",
    )  # fmt: skip
    assert study.data.X.sum(axis=1).max() <= 1 + 1e-9
    assert study.best.x.sum() <= 1 + 1e-9
    assert study.best.x == pytest.approx([1, 0], abs=0.05)


def test_a_study_without_a_goal_says_how_to_get_one():
    with pytest.raises(ValueError, match="minimize"):
        _ = csdweb.Study(X1, budget=50, data=SHOP).best


@pytest.mark.slow
def test_the_runs_gather_at_the_limit_and_the_tolerance_stops_them():
    study = csdweb.run(shop, X1, minimize="cost", subject_to="wait <= 2", tolerance=0.2, budget=400)
    assert study.replicates < 200
    assert "within the tolerance of 0.2" in study.reason
    assert study.best.predicted - 8 < 0.3
    near = np.abs(study.data.X[:, 0] - 0.5) < 0.15
    assert study.data.counts[near].sum() > 0.3 * study.replicates


@pytest.mark.slow
def test_the_interval_covers_a_setting_that_was_picked_among_equals():
    """Near-flat ground is where the pick flatters most."""
    X, seeds, covered = np.linspace(0, 1, 40)[:, None], 30, 0
    for rng in map(np.random.default_rng, range(seeds)):
        best = best_of((X, 0.3 * np.sin(12 * X[:, 0]) + rng.normal(0, 0.4, 40)), minimize=True)
        covered += best.lower <= 0.3 * np.sin(12 * best.x[0]) <= best.upper
    assert covered >= binom.ppf(0.01, seeds, 0.85)


def test_a_small_share_is_shown_to_meet_its_limit_though_many_runs_give_zero():
    """A share of 400 customers is lost, 5% at x = 0.36. At 3.5%, 30 runs have a standard error of 0.17%."""
    X = np.r_[np.linspace(0, 1, 30), np.full(30, 0.4)][:, None]
    data = table(lambda x, rng: {"cost": x[0], "lost": rng.binomial(400, 0.9 * np.exp(-8 * x[0])) / 400}, X)
    best = best_of(data, minimize="cost", subject_to="lost <= 0.05")
    assert best.feasible
    assert np.log(18) / 8 < best.inputs["x"] < 0.4


def test_loud_runs_elsewhere_do_not_cast_doubt_on_a_quiet_setting():
    """As with waits: wild with too few servers, and all but 0 with many."""
    X = np.linspace(0, 1, 20).repeat(2)[:, None]
    data = table(lambda x, rng: {"cost": x[0], "wait": rng.exponential(60 * np.exp(-12 * x[0]))}, X)
    best = best_of(data, minimize="cost", subject_to="wait <= 1")
    assert best.feasible
    assert np.log(60) / 12 < best.inputs["x"] < 0.5
