"""The adaptive strategy, mostly through `csdweb.run` as a user meets it."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import csdweb
from csdweb import Factor
from csdweb.core.base.errors import InputError
from csdweb.core.data.observations import Observations
from csdweb.core.space.region import Region
from csdweb.core.strategies.adaptive import Adaptive
from csdweb.core.strategies.base import Remaining, State

X1, X2 = [Factor("x", 0, 1)], [Factor("a", 0, 1), Factor("b", 0, 1)]
LINE = np.linspace(0, 1, 50)


def noisy_wave(x, rng):
    return rng.normal(3 + np.sin(5 * x[0]), 0.3)


def strategy(factors, **given):
    defaults = {parameter.name: parameter.default for parameter in Adaptive.parameters}
    return Adaptive(Region(factors), defaults | {"seed": 0} | given)


def decide(factors, X, y, room, **given):
    data = Observations.from_rows(np.reshape(X, (len(y), -1)), np.asarray(y, dtype=float))
    return strategy(factors, **given).decide(State(data, room, np.random.default_rng(0), np.ones(data.n), {}))


def wave_table(points=8, replicates=4):
    x, rng = np.linspace(0, 1, points).repeat(replicates), np.random.default_rng(0)
    return x, [noisy_wave([u], rng) for u in x]


@pytest.mark.parametrize("k", [1, 6])
def test_a_small_budget_is_refused_with_the_smallest_that_works(k):
    factors = [Factor(f"x{j}", 0, 1) for j in range(k)]
    with pytest.raises(InputError) as refusal:
        csdweb.run(noisy_wave, factors, budget=3)
    assert refusal.value.field == "budget"
    least = int(re.findall(r"\d+", str(refusal.value))[-1])
    assert csdweb.run(noisy_wave, factors, budget=least).replicates == least
    with pytest.raises(InputError):
        csdweb.run(noisy_wave, factors, budget=least - 1)


@pytest.mark.parametrize(("budget", "batch"), [(37, None), (41, 8), (20_000, None)])
def test_the_budget_is_spent_exactly_in_few_steps(budget, batch):
    study = csdweb.Study(X1, strategy="adaptive", budget=budget, batch=batch)
    rng, sizes = np.random.default_rng(0), []
    while requests := study.ask():
        sizes.append(len(requests))
        for request in requests:
            study.tell(request, noisy_wave(request.x, rng))
    assert sum(sizes) == budget
    assert len(sizes) < 20
    assert batch is None or set(sizes[1:-1]) == {batch}


@pytest.mark.slow
def test_it_beats_a_latin_hypercube_on_an_exploding_response():
    ratios = [
        csdweb.run("mm1-run", strategy="lhs", metamodel="stochastic", points=10, seed=seed).eimse
        / csdweb.run("mm1-run", strategy="adaptive", budget=100, seed=seed).eimse
        for seed in range(6)
    ]
    # The benchmark's ratio is over 30, and one seed's log ratio has a deviation of about 1.8.
    assert np.log(ratios).mean() > np.log(30) - 3 * 1.8 / np.sqrt(6)


def test_runs_go_where_the_noise_is():
    study = csdweb.run(
        lambda x, rng: rng.normal(5 * np.sin(9 * x[0]), 0.1 if x[0] < 0.5 else 1), X1, budget=200
    )
    assert study.data.counts[study.data.X[:, 0] >= 0.5].sum() > 140


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(
    shift=st.floats(-1e3, 1e3),
    width=st.floats(1e-2, 1e6),
    unit=st.floats(1e-9, 1e9),
    sign=st.sampled_from([1, -1]),
    seed=st.integers(0, 1000),
)
@pytest.mark.slow
def test_units_change_nothing_but_the_units(shift, width, unit, sign, seed):
    def plain(x, rng):
        return rng.normal(np.exp(2 * x[0]) * (1 + x[1]) - 2, 0.2 + x[0])

    def converted(x, rng):
        return sign * unit * plain([(x[0] - shift) / width, x[1]], rng)

    one = csdweb.run(plain, X2, budget=34, batch=12, seed=seed)
    other = csdweb.run(converted, [Factor("a", shift, shift + width), X2[1]], budget=34, batch=12, seed=seed)
    assert other.data.counts.tolist() == one.data.counts.tolist()
    assert (other.data.X - [shift, 0]) / [width, 1] == pytest.approx(one.data.X, abs=1e-8)
    limits = np.sort(np.array(other.metamodel.interval(other.data.X)) / (sign * unit), axis=0)
    assert limits == pytest.approx(np.array(one.metamodel.interval(one.data.X)), abs=1e-5)


@pytest.mark.parametrize("response", [lambda x: (x - 0.5) ** 2, lambda x: np.floor(8 * x)])
def test_a_deterministic_simulator_is_not_replicated_after_the_pilot(response):
    study = csdweb.run(lambda x, rng: response(x[0]), X1, budget=40)
    assert study.metamodel.deterministic
    assert (study.replicates, study.data.n) == (40, 35)


def test_a_rare_event_is_not_mistaken_for_no_noise():
    study = csdweb.run(lambda x, rng: float(rng.random() < 0.03), X1, budget=400)
    assert not study.metamodel.deterministic
    assert study.metamodel.predict(LINE).mean() == pytest.approx(0.03, abs=3 * math.sqrt(0.03 / 400))


def test_a_small_integer_region_ends_a_deterministic_study_but_not_a_random_one():
    factors = [Factor("a", 1, 4, integer=True), Factor("b", 0, 2, integer=True)]
    exact = csdweb.run(lambda x, rng: x[0] ** 2 + x[1] / 7, factors, budget=60)
    assert exact.data.n == 12
    assert exact.replicates < 24
    assert "no new point" in exact.reason
    assert csdweb.run(noisy_wave, factors, budget=60).replicates == 60


def test_integer_and_log_factors_are_respected():
    factors = [Factor("rate", 1e-4, 1, log=True), Factor("servers", 1, 6, integer=True)]
    X = csdweb.run(lambda x, rng: rng.normal(np.sin(np.log(x[0])) + x[1], 0.2), factors, budget=50).data.X
    assert set(X[:, 1]) <= {1, 2, 3, 4, 5, 6}
    assert 0.25 < np.mean(X[:, 0] < 1e-2) < 0.75


def test_a_number_of_points_alone_ends_the_study():
    study = csdweb.run(noisy_wave, X1, points=20)
    assert study.data.n == 20
    assert study.replicates < 100


def test_a_cost_budget_is_kept_and_favours_cheap_runs():
    def simulate(x, rng):
        return {"y": noisy_wave(x, rng), "cost": math.exp(4 * x[0])}

    study = csdweb.run(simulate, X1, cost_budget=2000)
    # Costs at new points are interpolated, so the last step can be a little off.
    assert study.cost == pytest.approx(2000, rel=0.02)
    cheap = study.data.X[:, 0] < 0.5
    assert study.data.counts[cheap].sum() > 1.5 * study.data.counts[~cheap].sum()


@pytest.mark.parametrize(("target", "relative"), [(0.12, False), (0.05, True)])
def test_the_precision_rule_stops_at_its_target(target, relative):
    study = csdweb.run(noisy_wave, X1, budget=5000, target=target, relative=relative)
    lower, upper = study.metamodel.interval(LINE)
    widths = (upper - lower) / 2 / (study.metamodel.predict(LINE) if relative else 1)
    assert "within the target" in study.reason
    assert 0.75 * target < widths.max() < 1.01 * target


@pytest.mark.slow
def test_the_forecast_of_runs_is_of_the_right_size():
    forecast = decide(X1, *wave_table(12, 5), Remaining(), target=0.06).figures["runs_needed"] + 60
    assert 1 / 3 < csdweb.run(noisy_wave, X1, target=0.06).replicates / forecast < 3


@pytest.mark.parametrize("runs", [1, 7, 3000])
@pytest.mark.parametrize("noisy", [True, False])
def test_the_next_runs_for_a_table_are_as_many_as_asked(runs, noisy):
    x, y = wave_table()
    plan = decide(X1, x, y if noisy else np.exp(x), Remaining(replicates=runs), batch=runs).plan
    assert sum(plan.replicates) == runs
    assert len(np.unique(plan.X)) == len(plan.X) >= (min(runs, 5) if noisy else runs)
    assert runs == 1 or np.ptp(plan.X) > 0.5


@pytest.mark.parametrize("runs", [10, 33, 500])
def test_a_pilot_for_a_batch_fills_it(runs):
    plan = strategy(X2, batch=runs).pilot(Remaining(replicates=runs), np.random.default_rng(0))
    assert sum(plan.replicates) == runs
    assert np.ptp(plan.X, axis=0) == pytest.approx([1, 1])


def test_without_room_there_is_a_picture_but_no_plan():
    decision = decide(X1, *wave_table(), Remaining(0, 0, 0))
    old = np.isin(decision.candidates[:, 0], np.linspace(0, 1, 8))
    assert decision.plan is None
    assert old.sum() == 8
    assert decision.figures["replicate"] == decision.scores[old].max()
    assert decision.figures["explore"] == decision.scores[~old].max()
    error = math.sqrt(decision.metamodel.variance((np.arange(200) + 0.5) / 200).mean())
    assert decision.figures["estimated_error"] == pytest.approx(error, rel=0.01)


def test_no_more_new_points_than_there_is_room_for():
    x, y = wave_table(5)
    plan = decide(X1, x, y, Remaining(points=2, replicates=30), batch=30).plan
    assert np.isin(plan.X[:, 0], x, invert=True).sum() == 2
    assert sum(plan.replicates) == 30


def test_a_batch_is_planned_around_the_runs_still_out():
    """Two batches, the second asked for while the first is out, must not pile up where the first went."""
    X = np.random.default_rng(0).random((12, 2))
    data = Observations.from_rows(np.vstack([X, X]), np.tile(np.sin(5 * X).sum(axis=1), 2))

    def batch(pending):
        state = State(
            data, Remaining(replicates=99), np.random.default_rng(0), np.ones(12), {}, pending=pending
        )
        return strategy(X2, batch=4).decide(state)

    first = batch(None)
    second = batch(first.plan)
    gaps = np.linalg.norm(first.plan.X[:, None] - second.plan.X, axis=2)
    assert gaps.min() > 0.05
    assert second.scores.max() < first.scores.max() / 2


def test_a_fit_that_is_at_hand_is_not_made_again():
    x, y = wave_table()
    fitted = csdweb.fit(x, y, factors=X1)
    state = State(
        fitted.data, Remaining(replicates=9), np.random.default_rng(0), np.ones(8), {},
        outputs={"y": fitted.data}, fitted={"y": fitted},
    )  # fmt: skip
    assert strategy(X1).decide(state).metamodel is fitted
