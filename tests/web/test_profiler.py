"""The profiler and the maps show nothing that the limits exclude."""

import numpy as np
import pytest

import csdweb
from csdweb import Factor
from csdweb.core.space.region import Region
from csdweb.core.space.sections import allowed_values, excluded_outlines
from csdweb.web.figures import slices, style
from csdweb.web.figures.profiler import pair_figures, profile_figures

SQUARE = [Factor("a", 0, 1), Factor("b", 0, 1)]


@pytest.fixture(scope="module")
def plane():
    X = np.random.default_rng(0).random((12, 2))
    return csdweb.fit(X, X @ [1, 2], "polynomial", factors=SQUARE, subject_to="a + b <= 1")


def named(figure, name):
    return [trace for trace in figure["data"] if trace.get("name") == name]


def test_a_slice_ends_at_the_limit_and_the_rest_is_grey(plane):
    along_a, _ = profile_figures(plane, "y", np.array([0.2, 0.3]))
    (curve,), (grey,) = named(along_a, "Prediction"), along_a["layout"]["shapes"]
    assert (curve["x"][0], curve["x"][-1], curve["y"][-1]) == pytest.approx((0, 0.7, 1.3))
    assert (grey["x0"], grey["x1"]) == pytest.approx((0.7, 1))


def test_a_setting_outside_the_limits_gets_no_prediction(plane):
    for figure in profile_figures(plane, "y", np.array([0.9, 0.8])):
        assert named(figure, "This setting")[0]["x"] == []


def test_outputs_stand_in_rows_with_their_runs(plane):
    figure, _ = profile_figures(plane, "y", np.array([0.2, 0.3]), others={"z": plane}, runs=True)
    upper, lower = figure["layout"]["yaxis"], figure["layout"]["yaxis2"]
    assert (upper["title"]["text"], lower["title"]["text"]) == ("y", "z")
    assert upper["domain"][0] > lower["domain"][1]
    runs = named(figure, "Runs")[1]
    assert (runs["yaxis"], sorted(runs["y"])) == ("y2", sorted(plane.data.means))
    assert runs["marker"]["opacity"] == sorted(runs["marker"]["opacity"], reverse=True)


def test_a_map_is_blank_and_unscaled_by_what_is_excluded(plane):
    field = pair_figures(plane, np.array([0.2, 0.3]), [0, 1])[0]["data"][0]
    assert (field["z"][0][0], field["z"][-1][-1], field["zmax"]) == (pytest.approx(0), None, pytest.approx(2))


def test_an_outline_has_the_area_that_its_limit_excludes():
    region = Region([*SQUARE, Factor("c", 0, 1)], "a + b + c <= 1.5")
    (outline,) = excluded_outlines(region, np.array([0, 0, 0.1]), [0, 1])
    x, y = outline.T
    assert abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 == pytest.approx(0.6**2 / 2)


def test_a_slab_thinner_than_the_grid_still_has_its_slice():
    region = Region(SQUARE, "0 <= a - b <= 0.001")
    values = allowed_values(region, np.array([0.5005, 0.5]), 0, 41)
    assert len(values) >= 39
    assert (values[0], values[-1]) == pytest.approx((0.5, 0.501), abs=3e-5)


def test_failing_stretches_are_shaded():
    shades = slices.failing_shapes(SQUARE[0], [0, 0.2, 0.4, 0.6, 0.8, 1], [0.9, 0.6, 0.1, 0.2, 0.4, 1])
    assert [(shade["x0"], shade["x1"]) for shade in shades] == [
        pytest.approx((0, 0.3)),
        pytest.approx((0.9, 1)),
    ]


def test_a_label_stays_text_on_an_axis():
    axis = style.factor_axis(Factor("kind", levels=["<b>x</b>", 2020]))
    assert (axis["tickvals"], axis["ticktext"]) == ([0, 1], ["&lt;b&gt;x&lt;/b&gt;", "2020"])
