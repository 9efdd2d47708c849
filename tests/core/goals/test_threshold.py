"""Where a mean crosses a value."""

import numpy as np
import pytest

import csdweb
from csdweb import Factor

X1 = [Factor("x", 0, 10)]
LINE = np.linspace(0, 10, 60)
HILL = LINE, 25 - (LINE - 5) ** 2 + np.random.default_rng(0).normal(0, 1, 60)  # above 16 from 2 to 8


def test_the_crossings_and_shares_of_a_parabola():
    study = csdweb.Study(X1, budget=50, data=HILL, threshold=16, level=0.99)
    split = study.answer
    assert [crossing.rising for crossing in split.crossings] == [True, False]
    for crossing, truth in zip(split.crossings, (2, 8), strict=True):
        assert truth - 0.4 < crossing.lower < min(truth, crossing.value)
        assert truth + 0.4 > crossing.upper > max(truth, crossing.value)
    assert split.above < 0.6 < split.above + split.undecided
    assert split.above + split.below + split.undecided == pytest.approx(1)
    widths = sum(crossing.upper - crossing.lower for crossing in split.crossings)
    assert split.undecided == pytest.approx(widths / 10, abs=0.005)


@pytest.mark.parametrize("method", ["auto", "ordinary", "polynomial"])
def test_the_chance_of_being_above_agrees_with_the_interval(method):
    metamodel = csdweb.fit(HILL[0][::6], HILL[1][::6], method=method)
    (lower,), (upper,) = metamodel.interval([3.3], 0.8)
    chances = [metamodel.probability_above([3.3], value)[0] for value in (lower, upper)]
    assert chances == pytest.approx([0.9, 0.1], abs=0.005)


def test_a_threshold_that_nothing_comes_near_is_noted_and_the_study_goes_on():
    study = csdweb.Study(X1, budget=50, data=HILL, threshold=1000)
    assert study.answer.below == 1
    assert [note.code for note in study.answer.notes] == ["threshold-out-of-reach"]
    assert len(study.ask()) == 12


def test_the_runs_go_to_the_crossing_and_the_tolerance_stops_them():
    def steep(x, rng):
        return rng.normal(np.tanh(x[0] - 7), 0.3)

    study = csdweb.run(steep, X1, threshold=0, tolerance=0.04, budget=400)
    (crossing,) = study.answer.crossings
    assert study.answer.undecided <= 0.04
    assert crossing.value == pytest.approx(7, abs=0.4)
    assert study.replicates < 150
    pilot = [request.x[0] for request in csdweb.Study(X1, budget=400).ask()]
    runs = study.data.X[:, 0].repeat(study.data.counts)
    near = [np.sum(np.abs(np.array(x) - 7) < 2) for x in (runs, pilot)]
    assert near[0] - near[1] > 0.5 * (len(runs) - len(pilot))  # an even design would put 0.4 there
