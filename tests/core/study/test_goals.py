"""A study with a goal: changing it, confirming its answer, and resuming it."""

import numpy as np
import pytest

import csdweb
from csdweb import Factor

X1 = [Factor("x", 0, 1)]
GOAL = {"minimize": "cost", "subject_to": ["wait <= 2"]}


def shop(x, rng):
    return {"cost": 10 - 4 * x[0], "wait": rng.normal(4 * x[0], 0.4)}


def fragile(x, rng):
    return np.nan if x[0] > 0.8 else shop(x, rng)


def finish(study, simulate=shop):
    requests = []
    while batch := study.ask():
        requests += batch
        for request in batch:
            study.tell(request, simulate(request.x, request.rng))
    return requests


def test_a_study_changes_its_goal_and_keeps_its_runs():
    study = csdweb.Study(X1, budget=12, batch=12, output="wait", bounds=(-5, 9), subject_to="x <= 0.9")
    finish(study)
    assert study.answer is None

    study.extend(minimize="cost", subject_to=["wait <= 2", "x <= 0.9"], tolerance=0.01)
    assert study.best.inputs["x"] == pytest.approx(0.45, abs=0.12)
    assert study.metamodels["wait"].bounds.high == 9
    assert not study.metamodels["cost"].bounds.stated

    study.extend(threshold=1)
    assert study.answer.crossings[0].value == pytest.approx(0.25, abs=0.12)
    assert (study.settings["subject_to"], study.settings["tolerance"]) == (["x <= 0.9"], None)

    with pytest.raises(ValueError, match="no output 'profit'; choose from cost, wait"):
        study.extend(maximize="profit")
    assert (study.question.goal, study.replicates) == ("threshold", 12)


def test_confirmation_runs_are_fresh_and_stay_out_of_the_fit():
    study = csdweb.Study(X1, budget=12, batch=12, crn=True, **GOAL)
    design = finish(study)
    before = study.best
    assert before.confirmation is None

    study.extend(confirm=8)
    fresh = finish(study)
    best = study.best
    assert [request.x.tolist() for request in fresh] == [before.x.tolist()] * 8
    assert len({request.seed for request in fresh} - {request.seed for request in design}) == 8
    assert (study.replicates, best.predicted, best.feasibility) == (12, before.predicted, before.feasibility)
    waits = [shop(request.x, request.rng)["wait"] for request in fresh]
    margin = 1.8946 * np.std(waits, ddof=1) / 8**0.5  # Student's 95% point with 7 degrees of freedom
    assert best.confirmation.outputs["wait"] == pytest.approx(
        np.mean(waits) + np.array([0, -margin, margin]), 1e-4
    )
    assert best.confirmation.agrees

    study.extend(confirm=16)
    finish(study, lambda x, rng: shop(x, rng) | {"cost": 50})
    assert study.best.confirmation.runs == 16
    assert not study.best.confirmation.agrees

    study.add([[0.5]], {"cost": [8], "wait": [2]})
    assert study.best.confirmation is None


@pytest.mark.filterwarnings("ignore:Failed replicates")
@pytest.mark.slow
def test_a_study_cut_off_anywhere_resumes_to_the_same_answer(tmp_path):
    settings = GOAL | {"budget": 24, "batch": 12, "on_failure": "avoid", "confirm": 3}
    whole = csdweb.run(fragile, X1, journal=tmp_path / "whole.jsonl", **settings)
    lines = (tmp_path / "whole.jsonl").read_text().splitlines(keepends=True)
    assert whole.ledger.failures
    for cut in (len(lines) - 10, len(lines) - 3):
        path = tmp_path / f"{cut}.jsonl"
        path.write_text("".join(lines[:cut]))
        resumed = csdweb.run(fragile, X1, journal=path, **settings)
        assert resumed.design == whole.design
        assert resumed.best.confirmation == whole.best.confirmation
    assert csdweb.load(tmp_path / "whole.jsonl").best.inputs == pytest.approx(whole.best.inputs, abs=1e-6)


def test_a_run_that_a_failure_stopped_goes_on_by_avoiding_it(tmp_path):
    with pytest.raises(csdweb.SimulationError, match="NaN") as stop:
        csdweb.run(fragile, X1, budget=30, batch=15, journal=tmp_path / "run.jsonl")
    with pytest.warns(RuntimeWarning, match="keeps away"):
        study = csdweb.run(fragile, X1, journal=tmp_path / "run.jsonl", on_failure="avoid")
    assert study.replicates > stop.value.study.replicates
    assert study.ledger.runs == 30


def test_a_mended_simulator_is_not_held_to_its_old_failures():
    study = csdweb.Study(X1, budget=36, batch=12, on_failure="avoid")
    with pytest.raises(csdweb.SimulationError):
        finish(study, lambda x, rng: np.nan)
    finish(study)
    assert study.replicates == 24
    assert not study.failure_chance(np.linspace(0, 1, 9)).any()


def test_a_pilot_that_mostly_fails_is_widened():
    study = csdweb.Study(X1, budget=40, on_failure="avoid")
    finish(study, lambda x, rng: rng.normal(x[0], 0.1) if x[0] < 0.2 else np.nan)
    assert study.metamodel.predict([0.1])[0] == pytest.approx(0.1, abs=0.1)


def test_a_goal_chooses_the_adaptive_strategy_and_any_of_a_models_outputs():
    study = csdweb.run("inventory", minimize="ordering", budget=12, batch=12)
    model = study.simulator
    X = model.test_set[0]
    assert study.strategy.name == "adaptive"
    assert study.eimse == pytest.approx(
        np.mean((study.metamodel.predict(X) - model.truths(X)["ordering"]) ** 2)
    )
