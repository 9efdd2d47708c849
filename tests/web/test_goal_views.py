import json
from dataclasses import replace

import pytest

import csdweb
from csdweb import Factor
from csdweb.core.goals.answers import Estimate
from csdweb.journal.follower import JournalReader, follow
from csdweb.views.answers import as_text, statement_of
from csdweb.views.reasoning import picture_count
from csdweb.web.figures.history import answer_figure
from csdweb.web.figures.step import step_figures


def bowl(x, rng):
    """The least cost with a wait of at most 1 is 0.25, at x = 0.5."""
    return {"cost": (x**2).sum() + rng.normal(0, 0.01), "wait": 2 - 2 * x[0] + rng.normal(0, 0.01)}


def test_the_last_step_holds_the_confirmation(tmp_path):
    csdweb.run(bowl, [Factor("a", 0, 1)], budget=12, minimize="cost", confirm=4, journal=tmp_path / "j")
    reader = JournalReader(tmp_path / "j")
    reader.refresh()
    assert "Confirmation by 4" in as_text(reader.step(len(reader.summaries)).reasoning.statement)


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize(
    "goal", [{"minimize": "cost", "subject_to": ["wait <= 1"]}, {"output": "wait", "threshold": 1}]
)
def test_every_step_draws_the_goals_reasoning_and_states_its_answer(tmp_path, k, goal):
    factors = [Factor(name, 0, 1) for name in "abc"[:k]]
    study = csdweb.run(bowl, factors, budget=24, batch=12, journal=tmp_path / "j", **goal)
    reader = JournalReader(tmp_path / "j")
    reader.refresh()
    for index in (1, 2):
        step = reader.step(index)
        figures = step_figures(reader.scene_at(index), step, reader.summaries, ["truth"])
        assert len(figures) == picture_count(study.region)
        json.dumps([figures, answer_figure(reader.summaries, index, "y", truth=True)], allow_nan=False)
    assert step.reasoning.statement == statement_of(study.answer)
    (cut,) = step.reasoning.cuts
    # Left of 0.5 the wait is over 1: the limit breaks, and the threshold is exceeded.
    left, right = cut.chance[0], cut.chance[len(step.reasoning.axes[0]) - 1]
    assert (left, right) == ((1, 0) if "threshold" in goal else (0, 1))
    text = as_text(step.reasoning.statement)
    assert ("surely above 1 in" if "threshold" in goal else "The chance that wait <= 1 holds") in text


@pytest.mark.parametrize(
    ("upper", "holds", "explained"), [(1.1, 0.95, True), (0.99, 0.95, False), (1.1, 0.8, False)]
)
def test_an_interval_that_crosses_a_limit_is_explained_where_its_chance_denies_that(upper, holds, explained):
    best = csdweb.run(bowl, [Factor("a", 0, 1)], budget=10, minimize="cost", subject_to="wait <= 1").best
    best = replace(best, outputs={"wait": Estimate(0.9, 0.8, upper)}, chances={"wait <= 1": holds})
    assert ("still reaches past 1," in " ".join(statement_of(best).lead)) == explained


def test_the_true_boundary_is_drawn_only_while_the_truth_is_shown(tmp_path):
    csdweb.run("epidemic", threshold=10, budget=20, journal=tmp_path / "j")
    reader = follow(tmp_path / "j")
    shown, hidden = (
        step_figures(reader.scene_at(1), reader.step(1), reader.summaries, layers)[0]["data"]
        for layers in (["truth"], [])
    )
    assert shown[:-1] == hidden
    # The outbreak is largest with a high R0 and nobody vaccinated.
    assert shown[-1]["z"][0][-1] > shown[-1]["contours"]["start"] == 10 > shown[-1]["z"][-1][0]
