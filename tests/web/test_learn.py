"""What /learn's figures show is what the core computes."""

import json

import numpy as np
import pytest

import csdweb
from csdweb.core.base.streams import stream
from csdweb.web.glossary import explained
from csdweb.web.pages.learn import bootstrap, choice, kriging, race, randomness
from csdweb.web.pages.learn.parts import QUEUE


def trace(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


@pytest.mark.parametrize("traffic", [0.1, 0.9])
def test_the_waits_that_are_drawn_add_up_to_the_models_cycles(traffic):
    cycles = QUEUE.simulate(np.array([traffic]), stream(3, "learn"))
    ends = cycles["customers"].cumsum().astype(int)
    waits = randomness.customers_waits(traffic, 3, ends[-1])
    assert np.add.reduceat(waits, [0, *ends[:-1]]) == pytest.approx(cycles["wait"], abs=1e-5)
    average = trace(randomness.draw(len(randomness.COUNTS) - 1, traffic, 3)[1], "Average")
    assert average["y"][-1] == pytest.approx(waits.mean())


def test_the_most_likely_theta_is_that_of_a_fit():
    x, y = np.array(kriging.FIRST_POINTS).T
    fit = csdweb.fit(
        x[:, None], y, factors=[csdweb.Factor("x", 0, 1)], method="ordinary", correlation="gaussian"
    )
    found = kriging.most_likely(1, kriging.FIRST_POINTS, "gaussian")
    assert found == pytest.approx(np.log10(fit.theta[0]), abs=0.05)


@pytest.mark.parametrize(
    "points",
    [
        [[0.5, 0.1], [0.5, 0.4], [0.5, 0.9]],
        [[0, 0.5], [0.4, 0.5], [1, 0.5]],
        [[j / 100, j % 2] for j in range(12)],
    ],
    ids=["one place", "level", "a zigzag in a corner"],
)
@pytest.mark.parametrize("shape", ["gaussian", "exponential"])
@pytest.mark.parametrize("log_theta", [0, 3])
def test_wherever_the_points_are_dragged_the_figures_hold_numbers(points, shape, log_theta):
    drawn = kriging.draw(points, shape, log_theta, 0.3)
    json.dumps(drawn, allow_nan=False)
    assert sum(drawn[1]["data"][0]["y"]) == pytest.approx(1, abs=1e-3)


def test_a_refit_passes_through_the_average_of_the_cycles_that_were_drawn():
    hat, refits, _ = bootstrap.draw(7)
    times, data = hat["layout"]["xaxis"]["ticktext"], bootstrap.resampled().kriging.data
    average = np.repeat(data.outputs[3], times).sum() / np.repeat(data.lengths[3], times).sum()
    refit = trace(refits, "This refit")
    assert sum(times) == len(times)
    assert refit["y"][refit["x"].index(0.7)] == pytest.approx(average, abs=1e-5)


def test_the_winner_and_the_race_are_those_of_a_run():
    study = csdweb.run("mm1", seed=2, refit_theta="capped")
    assert trace(choice.draw(7, 2)[0], "Winner")["x"] == study.design[7]["x"]
    errors = [racer.error for racer in race.race(2)]
    assert errors == pytest.approx([study.eimse, csdweb.run("mm1", strategy="lhs", seed=2).eimse])


def test_a_term_is_explained_once_and_the_text_stays_whole():
    text = "The corrected EIMSE of LHS, and of LHS again, over 20 macroreplications"
    parts = explained(text)
    terms = [part.children for part in parts if not isinstance(part, str)]
    assert terms == ["corrected EIMSE", "LHS", "macroreplications"]
    assert "".join(part if isinstance(part, str) else part.children for part in parts) == text
