import pickle

import numpy as np
import plotly.graph_objects as go
import pytest
from numpy.testing import assert_allclose

import csdweb
from csdweb import Factor, Study

TAG = "<img src=x>"


def with_results(factors, rows=24):
    study, rng = Study(factors, budget=50), np.random.default_rng(0)
    X = study.region.sample(rows, rng)
    y = X.sum(axis=1) + rng.normal(0, 0.05, rows)
    study.add(study.region.labelled(X), {"wait": y, "cost": -y})
    return study


@pytest.fixture(scope="module")
def study():
    return with_results([Factor(TAG, 0, 1), Factor("point", 1, 4, integer=True), Factor("c", 0, 1)])


def test_a_frame_has_a_row_a_replicate_under_the_users_own_names():
    study = Study([Factor("point", 1, 4, integer=True), Factor("kind", levels=[8, 2])], budget=50)
    assert len(study.to_frame()) == 0
    study.add({"point": [3, 1, 3], "kind": [2, 8, 2]}, {"wait": [1.5, 2.5, 3.5]})
    study.add({"point": [4], "kind": [8]}, {"wait": [7], "cost": [9]})
    frame = study.to_frame()
    assert frame[["point", "kind", "wait"]].to_numpy().tolist() == [
        [3, 2, 1.5],
        [3, 2, 3.5],
        [1, 8, 2.5],
        [4, 8, 7],
    ]
    assert frame["replicate"].tolist() == [1, 2, 1, 1]
    assert frame["cost"].isna().tolist() == [True, True, True, False]
    assert [str(frame[name].dtype) for name in ("point", "kind", "cost")] == ["int64", "category", "float64"]


def test_one_input_gives_the_curve_with_its_averages_and_the_truth():
    study = csdweb.run("mm1", points=6)
    traces = {trace.name: trace for trace in study.plot().data}
    assert_allclose(traces["Prediction"].y, study.metamodel.predict(traces["Prediction"].x))
    assert list(traces["Averages"].y) == [point["mean"] for point in study.design]
    assert traces.keys() == {"90% interval", "Prediction", "Averages", "Truth"}


def test_more_inputs_give_slices_at_a_setting_or_maps_over_two(study):
    slices = study.plot(output="cost", at={"point": 4})
    assert isinstance(slices, go.Figure)
    first, _, _ = (trace for trace in slices.data if trace.name == "Prediction")
    assert_allclose(first.y, -(np.array(first.x) + 4.5), atol=0.2)
    maps = study.metamodel.plot(inputs=["c", TAG])
    assert [trace.xaxis for trace in maps.data if trace.type == "contour"] == ["x", "x2"]
    assert "<img" not in slices.layout.xaxis.title.text + maps.layout.yaxis.title.text


@pytest.mark.parametrize("choice", [{"output": "wat"}, {"inputs": ["d"]}, {"at": {"d": 1}}])
def test_an_unknown_name_is_refused_with_those_there_are(study, choice):
    with pytest.raises(ValueError, match="choose from"):
        study.plot(**choice)


def test_results_show_as_text_and_as_html_in_which_names_stay_text(study):
    model = study.metamodel
    for result in (study, model, model.sobol_indices(), model.optimum()):
        assert TAG in str(result)
        assert ("&lt;img" in result._repr_html_(), "<img" in result._repr_html_()) == (True, False)
    assert "can be trusted" in str(model.validate())
    assert "Fewer than two points" in str(Study(study.factors, budget=50))


def test_a_study_survives_pickle():
    study = csdweb.run("mm1", points=5)
    assert pickle.loads(pickle.dumps(study)).design == study.design


def test_a_study_with_a_goal_leads_with_its_answer():
    study = with_results([Factor("x", 0, 1), Factor(TAG, levels=[8, 2])])
    study.extend(minimize="wait")
    assert str(study.best).split(".")[0] in str(study)
    assert "The best for each &lt;img" in study.best._repr_html_()
    held = [trace.x[0] for trace in study.plot().data if trace.name == "This setting"]
    assert held == study.best.x.tolist()
    study.extend(minimize=None, output="wait", threshold=1)
    assert "surely above 1" in str(study.answer)


def test_a_files_results_show_their_warnings_first_and_their_names_as_text():
    results = csdweb.read_results({"<b>": [1, 1, 2, 2, 3, 3], "y": [5.1, 5.3, -1, 6.2, 7.4, 7.1]}, ["<b>"])
    title, warning, *_ = str(results).splitlines()
    assert (title, warning.startswith('Warning: "y" is -1')) == ("Results: 6 rows of y", True)
    assert "<b>" not in results._repr_html_()
