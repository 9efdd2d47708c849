"""The papers' claims, on consecutive seeds from 0."""

import numpy as np
import pytest

import csdweb

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("model", "points", "seeds"), [("mm1", 10, 100), ("inventory", 16, 40)])
def test_the_sequential_design_beats_lhs_on_most_seeds(model, points, seeds):
    def eimse(strategy, seed):
        return csdweb.run(model, strategy=strategy, points=points, seed=seed).eimse

    assert np.mean([eimse("bootstrap", seed) < eimse("lhs", seed) for seed in range(seeds)]) >= 0.7


@pytest.mark.parametrize(("model", "third", "share"), [("rising-signal", 2, 0.8), ("falling-noise", 1, 0.5)])
def test_added_points_go_where_figure_6_has_them(model, third, share):
    added = [p["x"][0] for seed in range(40) for p in csdweb.run(model, points=15, seed=seed).design[5:]]
    assert np.histogram(added, np.linspace(0.1, 0.9, 4))[0][third] / len(added) >= share
