import random

import numpy as np
import pytest
from scipy import stats

import csdweb
from csdweb import Factor, SimulationError, Study
from csdweb.core.simulators import MODELS
from csdweb.core.strategies import STRATEGIES
from csdweb.core.strategies.replication import PrecisionRule, Sums
from csdweb.core.study.settings import offered_strategies

LINE = [Factor("x", 0, 1)]


def noisy(x, rng):
    return float(np.sin(4 * x).sum() + rng.normal(0, 0.1 + 0.2 * abs(x[0])))


def test_the_default_run_is_the_papers():
    study = csdweb.run("mm1", seed=1)
    x = [point["x"][0] for point in study.design]
    assert x[:6] == [0.1, 0.3, 0.5, 0.7, 0.9, 0.8]
    assert len(x) == 10
    assert all(10 <= point["replicates"] <= 1000 for point in study.design)
    assert study.cost > 2 * study.replicates  # a cycle has at least two customers


@pytest.mark.parametrize(
    ("model", "strategy"),
    [(m, s) for m in ("mm1", "inventory", "hyperbola") for s in offered_strategies(MODELS[m]())],
)
def test_every_offered_strategy_runs_on_every_sort_of_model(model, strategy):
    revisits = STRATEGIES[strategy].revisits
    limit = {"budget": 2000 if model == "mm1" else 30} if revisits else {"points": 9}
    study = csdweb.run(model, strategy=strategy, **limit)
    assert (study.replicates if revisits else len(study.design)) == next(iter(limit.values()))
    assert study.eimse < np.var(study.simulator.test_set[1])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_order_of_telling_changes_nothing(strategy):
    study = Study(LINE, strategy=strategy, budget=80, seed=3)
    while batch := study.ask():
        random.Random(len(batch)).shuffle(batch)
        for request in batch:
            study.tell(request, noisy(request.x, request.rng))
    assert study.design == csdweb.run(noisy, LINE, strategy, 80, 3).design


@pytest.mark.filterwarnings("ignore:Failed replicates")
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("budget", [50, 67])
def test_the_budget_counts_every_call_and_is_never_exceeded(strategy, budget):
    calls = []

    def flaky(x, rng):
        calls.append(x)
        return np.nan if len(calls) % 9 == 0 else noisy(x, rng)

    study = csdweb.run(flaky, LINE, strategy, budget)
    assert budget - 10 < len(calls) <= budget
    assert study.replicates == len(calls) - len(calls) // 9


@pytest.mark.parametrize("k", [2, 3, 4, 10])
def test_the_bootstrap_design_works_on_several_inputs(k):
    factors = [Factor(f"x{j}", -1, 1) for j in range(k)]
    study = csdweb.run(noisy, factors, "bootstrap", points=2 * k + 5, replicates=3, resamples=10)
    X = np.array([point["x"] for point in study.design])
    assert len(np.unique(X, axis=0)) == 2 * k + 5
    assert (np.abs(X) <= 1).all()
    assert study.metamodel.predict(X) == pytest.approx([point["mean"] for point in study.design], abs=1e-3)


def test_on_many_inputs_the_pilot_leaves_room_to_choose():
    study = Study([Factor(f"x{j}", 0, 1) for j in range(10)], strategy="bootstrap", points=15, replicates=2)
    assert len({request.point for request in study.ask()}) == 12


def test_an_integer_region_is_used_up_and_says_so():
    study = csdweb.run(
        noisy, [Factor("a", 1, 3, integer=True), Factor("b", 0, 2, integer=True)], "bootstrap", 500
    )
    assert sorted(point["x"] for point in study.design) == [[a, b] for a in (1, 2, 3) for b in (0, 1, 2)]
    assert "Every point" in study.reason


def test_a_constant_output_spreads_the_points_evenly():
    study = csdweb.run(lambda x, rng: 0.1, LINE, "bootstrap", points=9)
    assert sorted(point["x"][0] for point in study.design) == list(np.linspace(0, 1, 9))
    assert study.metamodel.predict([[0.3]]) == pytest.approx([0.1])


def test_points_leave_the_models_budget_to_the_adaptive_strategy():
    study = csdweb.run("flat", strategy="adaptive", points=8)
    assert study.replicates == MODELS["flat"].defaults["budget"]
    assert len(study.design) <= 8


def test_a_function_that_cannot_be_called_is_refused_before_any_run():
    with pytest.raises(ValueError, match=r"two arguments, \(x, rng\)"):
        csdweb.run(lambda point: 1.0, LINE, budget=20)


def test_only_the_papers_designs_take_a_models_common_random_numbers():
    assert [Study(MODELS["mm1"](), strategy=name).settings["crn"] for name in ("lhs", "adaptive")] == [
        True,
        False,
    ]


@pytest.mark.parametrize("crn", [True, False])
def test_common_random_numbers_share_streams_between_points(crn):
    study = csdweb.run(lambda x, rng: rng.random(), LINE, "grid", points=4, crn=crn)
    assert len({point["mean"] for point in study.design}) == (1 if crn else 4)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("ratio", [True, False])
def test_the_precision_rule_stops_where_equation_11_first_holds(seed, ratio):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 9, 600) if ratio else np.ones(600)
    outputs = rng.exponential(lengths)

    def precise(m):
        sw, size = outputs[:m], lengths[:m]
        mean, cov = sw.sum() / size.sum(), np.cov(sw, size)
        sigma = np.sqrt(cov[0, 0] + mean**2 * cov[1, 1] - 2 * mean * cov[0, 1])
        return stats.t.ppf(0.975, m - 1) * sigma / np.sqrt(m) / size.mean() <= 0.15 * mean

    found = PrecisionRule(10, 1000, 0.05, 0.15).first_precise(
        Sums.after(Sums.after(None, outputs[:7], lengths[:7]), outputs[7:], lengths[7:])
    )
    assert found == next(m for m in range(10, 600) if precise(m))


@pytest.mark.parametrize("value", [0.0, 3.0])
def test_no_variation_is_not_precision(value):
    study = csdweb.run(lambda x, rng: value, LINE, "grid", points=2, max_replicates=25)
    assert [point["replicates"] for point in study.design] == [25, 25]
    assert study.response.imprecise() == [0, 1]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: np.nan, "NaN"),
        (lambda: "4", "'4'"),
        (lambda: None, "None"),
    ],
)
def test_a_failing_simulator_names_its_point_and_cause(bad, cause):
    with pytest.raises(SimulationError, match=f"x = 1: .*{cause}") as caught:
        csdweb.run(lambda x, rng: bad() if x[0] > 0.9 else noisy(x, rng), LINE, "bootstrap", 100)
    assert caught.value.study.replicates == 40


def test_named_outputs_choose_the_response_and_the_cost():
    def simulate(x, rng):
        return {"cost": 2.0, "wait": x[0], "unused": np.nan}

    assert csdweb.run(simulate, LINE, "grid", 20).design[1]["mean"] == 2
    study = csdweb.run(simulate, LINE, "kriging-variance", output="wait", cost_budget=150)
    assert (study.design[1]["mean"], study.cost) == (0.25, 140)


def test_an_extended_study_equals_one_that_was_long_from_the_start():
    study = Study(LINE, strategy="bootstrap", points=6)
    for points in (6, 9):
        study.extend(points=points)
        while batch := study.ask():
            for request in batch:
                study.tell(request, noisy(request.x, request.rng))
    assert study.design == csdweb.run(noisy, LINE, "bootstrap", points=9).design
    with pytest.raises(ValueError, match="not an open request"):
        study.tell(request, 1.0)


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        ("mm2", {}, "Did you mean mm1"),
        ("mm1", {"resamples": 1}, "from 2 to"),
        ("mm1", {"points": 4}, "at least 5"),
        ("mm1", {"points": 10**6}, "1,000"),
        ("mm1", {"points": 1000, "replicates": 10**5}, "limit of 2,000,000"),
        ("mm1", {"budget": 49}, "smallest that works is 50"),
        ("mm1", {"replicates": 1}, "nothing to resample"),
        ("mm1", {"first_replicates": 50, "max_replicates": 20}, "below first"),
        ("mm1", {"colour": "red"}, "no setting 'colour'"),
        ("hyperbola", {"strategy": "bootstrap"}, "use the jackknife"),
        ("inventory", {"strategy": "grid", "points": 10}, "use 9 or 12"),
    ],
)
def test_bad_settings_name_the_remedy(model, settings, message):
    with pytest.raises(ValueError, match=message):
        csdweb.run(model, **settings)
