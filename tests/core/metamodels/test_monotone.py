import contextlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import csdweb
from csdweb.core.base.errors import InputError
from csdweb.core.kriging.correlation import CORRELATIONS
from csdweb.core.metamodels.monotone import FewMonotoneWarning, TooFewMonotone
from tests.core.kriging.problems import latin
from tests.core.metamodels.queue_data import queue_rows

pytestmark = pytest.mark.filterwarnings("ignore::csdweb.core.metamodels.monotone.FewMonotoneWarning")
TRAFFIC = np.linspace(0.1, 0.9, 10)


def test_on_the_queue_the_interval_is_mostly_available_and_covers():
    rng, x, coverage = np.random.default_rng(0), np.linspace(0.11, 0.89, 25), []
    for _ in range(60):
        with contextlib.suppress(TooFewMonotone):
            lower, upper = csdweb.fit(*queue_rows(TRAFFIC, 5, rng), method="monotone").interval(x)
            coverage.append(np.mean((lower <= x / (1 - x)) & (x / (1 - x) <= upper)))
    assert len(coverage) >= 45
    assert np.mean(coverage) >= 0.72


@pytest.mark.parametrize("kriging", ["ordinary", "stochastic"])
@pytest.mark.parametrize("name", CORRELATIONS)
def test_a_curve_is_kept_exactly_if_it_rises_everywhere(name, kriging):
    x = np.linspace(0, 1, 8).repeat(5)
    y = x + x**2 + np.random.default_rng(0).normal(0, 0.2, 40)
    model = csdweb.fit(x, y, method="monotone", correlation=name, kriging=kriging)
    fine = np.sort(np.concatenate([np.linspace(0, 1, 3001), (x + 1e-6).clip(0, 1), (x - 1e-6).clip(0, 1)]))
    kept, rejected = model.kept_curves(fine[:, None]), model.rejected_curves(fine[:, None])
    assert (len(kept), len(rejected)) == (model.kept, model.tried - model.kept)
    assert np.diff(kept).min() > -1e-9
    assert (np.diff(rejected).min(axis=1) < 0).all()
    beyond = np.linspace(-1, 2, 500)
    assert (
        np.diff([model.predict(beyond), *model.interval(beyond), *model.bootstrap(beyond, 30)]).min() > -1e-9
    )


def test_each_of_several_inputs_has_its_own_direction():
    rng = np.random.default_rng(0)
    X = latin(30, 3, rng).repeat(4, axis=0)
    y = 2 * X[:, 0] - 2 * X[:, 1] + (X[:, 2] - 0.5) ** 2 + rng.normal(0, 0.1, 120)
    model = csdweb.fit(X, y, method="monotone", kriging="stochastic")
    assert "x1 increasing, x2 decreasing, x3 free" in model.notes[0]
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 15)] * 3, indexing="ij"), axis=-1)
    surfaces = model.kept_curves(grid.reshape(-1, 3)).reshape(-1, 15, 15, 15)
    assert np.diff(surfaces, axis=1).min() >= 0 >= np.diff(surfaces, axis=2).max()
    assert np.diff(surfaces, axis=3).min() < 0 < np.diff(surfaces, axis=3).max()
    told = csdweb.fit(X, y, method="monotone", kriging="stochastic", directions="Increasing, decreasing,free")
    assert_array_equal(told.predict(X), model.predict(X))


def test_the_wrong_direction_keeps_nothing_and_says_so():
    with pytest.raises(
        TooFewMonotone, match=r"Only 0 of 1,000 .* use kriging=stochastic, .* check the directions"
    ) as caught:
        csdweb.fit(
            *queue_rows(TRAFFIC, 5, np.random.default_rng(0)), method="monotone", directions=["decreasing"]
        )
    assert (caught.value.kept, caught.value.tried) == (0, 1000)
    assert caught.value.rejected_curves(np.zeros((3, 1))).shape == (1000, 3)


@pytest.mark.filterwarnings("error")
def test_few_monotone_resamples_warn():
    # The second average passes the first only if all its four draws are the 3s: 1 resample in 16.
    x, y = np.repeat([0, 1], 4), [2.9, 2.9, 2.9, 2.9, 0, 0, 3, 3]
    with pytest.warns(FewMonotoneWarning, match="of 1,000 resamples"):
        model = csdweb.fit(x, y, method="monotone", directions="increasing")
    assert model.kept == pytest.approx(1000 / 16, abs=4 * np.sqrt(1000 / 16))
    assert "interval is rough" in model.notes[0]
    assert (np.diff(model.bootstrap([0, 1], 100)) > 0).sum() == 100


@pytest.mark.parametrize("directions", ["up", "increasing,free", "free", 3])
def test_bad_directions_are_refused(directions):
    with pytest.raises(InputError) as caught:
        csdweb.fit([0, 0, 1, 1], [1, 2, 3, 4], method="monotone", directions=directions)
    assert caught.value.field == "directions"
