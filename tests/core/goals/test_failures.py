"""Regions where the simulator fails."""

import numpy as np
import pytest

import csdweb
from csdweb import Factor
from csdweb.core.goals.failures import Failures
from csdweb.core.space.region import Region
from csdweb.core.strategies.adaptive import PILOT_SHARE

X2 = [Factor("a", 0, 1), Factor("b", 0, 1)]


def in_corner(X):
    """A tenth of the square."""
    return X[..., 0] + X[..., 1] > 2 - 0.2**0.5


def fragile(x, rng):
    return np.nan if in_corner(x) else rng.normal(np.sin(3 * x[0]) + x[1], 0.2)


def test_the_edge_of_a_failing_region_is_learnt_though_other_inputs_are_idle():
    region, rng = Region(Factor(f"x{j}", 0, 1) for j in range(5)), np.random.default_rng(0)
    X, at = rng.random((100, 5)), rng.random((1000, 5))
    bad = X[:, 3] > 0.8
    failures = Failures(region, X[~bad], np.ones((~bad).sum()), X[bad])
    assert failures.avoided(at[at[:, 3] > 0.85]).all()
    assert not failures.avoided(at[at[:, 3] < 0.65]).any()


def test_failures_that_strike_anywhere_close_off_nothing():
    rng = np.random.default_rng(0)
    X, at = rng.random((200, 2)), rng.random((500, 2))
    failures = Failures(Region(X2), X[20:], np.ones(180), X[:20])
    assert failures.chance(at) == pytest.approx(0.1, abs=0.02)
    assert not failures.avoided(at).any()


def test_a_failure_stops_a_study_by_default_and_the_error_names_the_remedy():
    with pytest.raises(csdweb.SimulationError, match="on_failure"):
        csdweb.run(fragile, X2, budget=60)


def test_a_simulator_that_fails_everywhere_stops_early():
    calls = []
    with pytest.raises(csdweb.SimulationError, match="no licence"):
        csdweb.run(lambda x, rng: calls.append(x) or {}["no licence"], X2, budget=200, on_failure="avoid")
    assert len(calls) <= PILOT_SHARE * 200


@pytest.mark.slow
def test_a_study_keeps_away_and_maps_the_rest():
    lost = []
    for seed in range(3):
        study, failed = csdweb.Study(X2, budget=80, seed=seed, on_failure="avoid"), []
        while requests := study.ask():
            for request in requests:
                study.tell(request, fragile(request.x, request.rng))
                failed.append(in_corner(request.x))
        lost += failed[40:]
        assert len(failed) == 80
        assert study.failure_chance([[0.95, 0.95], [0.3, 0.3]]) == pytest.approx([1, 0], abs=0.25)
        assert study.metamodel.predict([[0.5, 0.5]])[0] == pytest.approx(np.sin(1.5) + 0.5, abs=0.2)
    assert np.mean(lost) <= 0.05


@pytest.mark.slow
def test_the_best_setting_is_one_that_can_be_run():
    def rising(x, rng):
        return np.nan if x[0] > 0.8 else rng.normal(x[0], 0.02)

    with pytest.warns(RuntimeWarning, match="keeps away"):
        study = csdweb.run(rising, X2[:1], budget=50, maximize=True, on_failure="avoid")
    assert 0.65 < study.best.inputs["a"] <= 0.8
