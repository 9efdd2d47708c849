import numpy as np
import pytest
from numpy.testing import assert_allclose

import csdweb
from csdweb import Factor, Study
from csdweb.core.data.bounds import BOUNDS
from csdweb.views.tables import added_sheet, replicate_sheet

LINE = [Factor("x", 0, 1)]
AT = np.linspace(0, 1, 21)


def share(x, rng):
    return float(np.clip(300 * (x[0] - 0.4) + rng.normal(0, 10), 0, 100))


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ((0, 100), "0:100"), ([None, 0.5], ":0.5"), (" -1e-3 : ", "-0.001:"), ((0, np.inf), "0:"), (":", None),
        ({"a, b": (0, None), "c": "1:2"}, "a, b=0:, c=1:2"),
    ],
)  # fmt: skip
def test_bounds_are_kept_as_text_that_reads_back(given, text):
    assert BOUNDS.parse(given) == text == BOUNDS.parse(text)


@pytest.mark.parametrize(
    "given", [(1, 0), (1, 1), 5, "5", "0:1:2", "a:b", (np.nan, 1), (True, 2), "=0:1", "a=1"]
)
def test_bad_bounds_are_refused(given):
    with pytest.raises(ValueError, match="Bounds cannot be"):
        Study(LINE, budget=20, bounds=given)


def test_results_outside_the_bounds_are_refused_but_rounding_is_not():
    with pytest.raises(
        ValueError, match=r"1 result lies outside the bounds 0:1: the output is 1\.5 at x1 = 2"
    ):
        csdweb.fit([0, 1, 2], [0, 0.5, 1.5], "ordinary", bounds=(0, 1))
    assert csdweb.fit([0, 1, 2], [-1e-16, 0.5, 1], "ordinary", bounds=(0, 1)).predict(0) >= 0
    alone = Study(LINE, budget=20, bounds=(0, None))
    alone.tell(alone.ask()[0], -1e-13)
    assert alone.replicates == 1
    study = Study(LINE, budget=20, bounds={"wait": (0, None)})
    with pytest.raises(ValueError, match=r"wait is -2 at x = 0\.5"):
        study.add([0.5], {"cost": [-1], "wait": [-2]})
    with pytest.raises(ValueError, match="name 'wait', which is no output; use cost"):
        study.add([0.5], {"cost": [-1]})
    assert study.replicates == 0


@pytest.mark.parametrize(
    "settings", [{"budget": 16}, {"strategy": "bootstrap", "points": 6, "metamodel": "polynomial"}]
)
def test_a_run_and_its_journal_keep_the_bounds(tmp_path, settings):
    csdweb.run(share, LINE, bounds=(0, 100), journal=tmp_path / "run", **settings)
    limits = np.array(csdweb.load(tmp_path / "run").metamodel.interval(AT, 0.9999))
    assert (limits.min(), limits.max()) == (0, 100)


def test_a_run_outside_the_bounds_is_kept_and_stops_until_they_are_widened(tmp_path):
    settings = {"strategy": "grid", "points": 5, "replicates": 2, "journal": tmp_path / "run"}
    with pytest.raises(csdweb.SimulationError, match="outside the bounds 0:50") as caught:
        csdweb.run(share, LINE, bounds=(0, 50), **settings)
    assert caught.value.study.design[-1]["mean"] > 50
    with pytest.raises(ValueError, match="outside the bounds 0:60"):
        csdweb.run(share, LINE, bounds=(0, 60), **settings)
    resumed = csdweb.run(share, LINE, bounds=(0, 100), **settings)
    assert resumed.design == csdweb.run(share, LINE, "grid", points=5, replicates=2).design
    assert csdweb.load(tmp_path / "run").metamodel.bounds == (0, 100)


def test_summary_rows_and_replicates_at_one_point_are_pooled():
    runs = np.random.default_rng(0).exponential(size=12)
    parts = np.split(runs, [7, 11])
    study = Study(LINE, budget=20)
    study.add([0.5, 0.5], [p.mean() for p in parts[:2]], counts=[7, 4], sd=[p.std(ddof=1) for p in parts[:2]])
    study.add([0.5], parts[2])
    assert study.replicates == study.design[0]["replicates"] == 12
    assert_allclose([study.data.means[0], study.data.variances[0]], [runs.mean(), runs.var(ddof=1)])
    for header, rows in (replicate_sheet(study), added_sheet(study)):
        assert [row[header.index("replicates")] for row in rows] == [7, 4, 1]


def test_summary_rows_go_through_the_journal_once(tmp_path):
    data = ([0, 0.5, 1], {"y": [0.1, 30, 99], "z": [1, 2, 3]}, [10**9, 5, 1], {"y": [1, 8, None], "z": 2})
    settings = {
        "strategy": "bootstrap",
        "metamodel": "stochastic",
        "replicates": 3,
        "journal": tmp_path / "run",
    }
    csdweb.run(share, LINE, points=5, data=data, **settings)
    study = csdweb.run(share, LINE, points=6, data=data, **settings)
    loaded = csdweb.load(tmp_path / "run")
    assert loaded.design == study.design
    assert [point["replicates"] for point in loaded.design[:3]] == [10**9, 5, 1]
    assert_allclose(loaded.response.observations("z").variances, [4, 4, np.nan])
    assert loaded.metamodel.predict(0) == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize(
    ("summaries", "words"),
    [
        ({"counts": 3}, "need both"), ({"sd": 1}, "need both"), ({"counts": [3, 0], "sd": 1}, "counts is 0 in row 1"),
        ({"counts": 2.5, "sd": 1}, "whole numbers"), ({"counts": 3, "sd": [1, np.nan]}, "sd is missing in row 1"),
        ({"counts": 3, "sd": -1}, "sd is -1"), ({"counts": [3, 3, 3], "sd": 1}, "one value a row"),
    ],
)  # fmt: skip
def test_bad_summaries_are_refused(summaries, words):
    with pytest.raises(ValueError, match=words):
        csdweb.fit([0, 1], [1, 2], "stochastic", **summaries)
    with pytest.raises(ValueError, match=words):
        Study(LINE, budget=20).add([0, 1], [1, 2], **summaries)


def test_masked_values_are_refused_as_nan_is():
    plain, masked = np.arange(4.0), np.ma.masked_equal([0.0, 1, -999, 3], -999)
    model, study = csdweb.fit(plain, plain, "ordinary"), Study(LINE, budget=20)
    for call in (
        lambda: csdweb.fit(plain, masked), lambda: csdweb.fit(masked, plain), lambda: model.predict(masked),
        lambda: model.predict(list(masked[:, None])), lambda: study.add(plain, {"y": masked}),
    ):  # fmt: skip
        with pytest.raises(ValueError, match="missing or infinite value in row 2"):
            call()
    study.tell(study.ask()[0], np.ma.masked)
    assert (study.replicates, study.ledger.failures) == (0, 1)
