"""One design for several outputs, and when a map may stop."""

import numpy as np
import pytest

import csdweb
from csdweb import Factor

X1 = [Factor("x", 0, 1)]


def two_ends(x, rng, unit=1.0):
    """Each noisy output is noisy at its own end."""
    left, right = rng.normal(x[0], 1.05 - x[0]), rng.normal(x[0], 0.05 + x[0])
    return {"left": left, "right": unit * right, "exact": 3 + x[0] ** 2}


def next_runs(unit, outputs):
    X, rng = np.linspace(0, 1, 15).repeat(4)[:, None], np.random.default_rng(0)
    rows = [two_ends(x, rng, unit) for x in X]
    study = csdweb.Study(
        X1, budget=99, outputs=outputs, data=(X, {name: [r[name] for r in rows] for name in outputs})
    )
    return study, [request.x[0] for request in study.ask(runs=24)]


def test_one_design_serves_every_output_whatever_its_unit():
    study, both = next_runs(1.0, ["left", "right", "exact"])
    assert next_runs(1e9, ["left", "right", "exact"])[1] == both
    assert np.mean(next_runs(1.0, ["left"])[1]) < np.mean(both) < np.mean(next_runs(1.0, ["right"])[1])
    assert list(study.metamodels) == ["left", "right", "exact"]
    assert study.metamodels["exact"].predict({"x": [0.33]})[0] == pytest.approx(3.1089, abs=1e-3)


@pytest.mark.slow
def test_the_precision_rule_waits_for_every_output():
    def simulate(x, rng):
        return {"quiet": rng.normal(5 * x[0], 0.01), "loud": rng.normal(5 * x[0], 0.5)}

    study = csdweb.run(simulate, X1, outputs=["quiet", "loud"], target=0.25)
    lower, upper = study.metamodels["loud"].interval(np.linspace(0, 1, 30))
    assert (upper - lower).max() / 2 <= 0.26
    assert study.replicates > 30


def test_the_precision_rule_does_not_stop_on_a_fit_that_fails_its_validation():
    X, rng = np.linspace(0, 1, 60), np.random.default_rng(0)
    for slope, grade, stops in ((20, "good", True), (0, "poor", False)):
        study = csdweb.Study(X1, target=50, data=(X, slope * X + rng.normal(size=60)))
        assert study.metamodel.validate().grade == grade
        assert (study.ask() == []) == stops


def test_some_runs_go_where_none_has_been_whatever_the_fit_says():
    """The fit is sure of a straight line, which is best learnt at its ends."""
    X = np.repeat([0, 0.03, 0.06, 0.94, 0.97, 1], 10)
    study = csdweb.Study(X1, budget=99, threshold=0.2, data=(X, np.random.default_rng(0).normal(9 * X, 0.2)))
    assert any(0.3 < request.x[0] < 0.7 for request in study.ask(runs=8))
