import numpy as np
import pytest

import csdweb
from csdweb import Factor, Study

LINE = [Factor("x", 0, 1)]
X = np.linspace(0, 1, 12)
Y = X**2 + np.random.default_rng(0).normal(0, 0.02, 12)


def square(x, rng):
    return x[0] ** 2 + rng.normal(0, 0.02)


def tell_all(study, requests):
    for request in requests:
        study.tell(request, square(request.x, request.rng))


def test_added_results_give_the_plain_fit_and_use_no_budget():
    study = Study(LINE, budget=10)
    study.add(X, Y)
    assert study.metamodel.predict(X) == pytest.approx(csdweb.fit(X, Y, factors=LINE).predict(X))
    first = study.ask()
    assert len(first) < 10  # a step, where the pilot would have taken all
    tell_all(study, first)
    while batch := study.ask():
        tell_all(study, batch)
    assert (study.replicates, study.cost) == (22, 10)


@pytest.mark.parametrize(("strategy", "budget"), [("adaptive", 3), ("bootstrap", 20), ("lhs", 20)])
def test_data_let_a_budget_do_that_is_too_small_for_the_pilot(strategy, budget):
    assert (
        csdweb.run(square, LINE, strategy, budget, data=(np.repeat(X[::2], 2), Y)).replicates == 12 + budget
    )


def test_the_papers_pilot_passes_over_points_that_have_results():
    study = Study(LINE, strategy="bootstrap", points=8, data=([0, 0, 1, 1], [0, 0.1, 1, 1.1]))
    assert {request.x[0] for request in study.ask()} == {0.25, 0.5, 0.75}


def test_unnamed_results_are_the_response_whatever_it_is_called():
    study = csdweb.run(lambda x, rng: {"wait": square(x, rng), "other": 1}, LINE, budget=4, data=(X, Y))
    assert (study.output, study.data.counts.sum()) == ("wait", 16)
    study = csdweb.run(square, LINE, budget=4, data=({"x": X}, {"wait": Y}))
    assert (study.output, study.data.counts.sum()) == ("wait", 16)


def test_a_file_is_matched_by_name(tmp_path):
    factors = [Factor("a", 0, 1), Factor("b", 0, 10)]
    rows = [(b, a, a + b) for a in (0, 0.5, 1) for b in (0, 5, 10)]
    file = tmp_path / "old.csv"
    file.write_text("b,a,total\n" + "".join(f"{b},{a},{y}\n" for b, a, y in rows))
    for data in (file, csdweb.read_results(file, ["b", "a"], "total")):
        study = csdweb.run(lambda x, rng: x.sum(), factors, budget=2, data=data)
        assert study.design[1] == {"x": [0, 5], "mean": 5, "replicates": 1}


@pytest.mark.parametrize(
    ("points", "outputs", "message"),
    [
        ([0.1, 0.2], [1], "one value a row"),
        ([0.1], [np.nan], "missing or infinite"),
        ([0.1], [1e200], "too large"),
        ([0.1], {"other": [1]}, "no output 'wait'"),
        (np.arange(5000) / 7, np.zeros(5000), "holds 5,000"),
    ],
)
def test_bad_results_are_refused_and_change_nothing(points, outputs, message):
    study = Study(LINE, budget=20, data=(X, {"wait": Y}))
    with pytest.raises(ValueError, match=message):
        study.add(points, outputs)
    assert study.replicates == 12


@pytest.mark.parametrize(
    "other", [{"factors": [Factor("x", 0, 9)]}, {"factors": LINE, "seed": 1}, {"factors": LINE, "batch": 4}]
)
def test_another_studys_request_is_refused(other):
    study = Study(LINE, budget=20)
    study.ask()
    with pytest.raises(ValueError, match="not an open request of this study"):
        study.tell(Study(**other, budget=20).ask()[0], 1.0)
    assert study.replicates == 0


def test_asking_ahead_gives_further_runs_until_the_budget_is_spent():
    study, out, sizes = Study(LINE, budget=30), [], []
    while batch := study.ask(runs=4):
        sizes.append(len(batch))
        out += batch
        if len(out) > 12:
            tell_all(study, out[:4])
            del out[:4]
    assert sizes == [4] * 7 + [2]
    assert len(study.ask()) == len(out)
    tell_all(study, out)
    assert (study.ask(runs=4), study.replicates) == ([], 30)
    assert "budget is spent" in study.reason


def test_runs_asked_ahead_keep_away_from_those_that_are_out():
    study = Study(LINE, budget=30, data=(np.repeat(X[:6], 2), np.repeat(np.sin(9 * X[:6]), 2)))
    points = [request.x[0] for _ in range(3) for request in study.ask(runs=1)]
    assert np.diff(np.sort(points)).min() > 0.03


def test_a_strategy_that_cannot_plan_ahead_says_so():
    with pytest.raises(ValueError, match="use the adaptive strategy"):
        Study(LINE, strategy="bootstrap", points=8).ask(runs=2)


def test_ask_heeds_the_deadline_and_a_late_result_still_counts(monkeypatch):
    now = [0]
    monkeypatch.setattr("csdweb.core.study.limits.time", type("Clock", (), {"monotonic": lambda: now[0]}))
    study = Study(LINE, budget=20, deadline=5)
    batch = study.ask()
    now[0] = 6
    assert (study.ask(), study.reason) == ([], "The deadline has passed.")
    tell_all(study, batch)
    study.extend(deadline=5)
    assert study.ask()
    assert (study.reason, study.replicates) == (None, len(batch))
