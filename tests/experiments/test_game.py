import numpy as np
import pytest

from csdweb.experiments.game import PUZZLES, Game, rivals
from csdweb.web.pages.play import figures
from csdweb.web.pages.play.page import draw, verdict


@pytest.mark.parametrize("name", PUZZLES)
def test_a_player_who_copies_a_rival_gets_its_error_at_its_cost(name):
    game = Game.of(name, points="7", seed="5")
    for rival in rivals(game):
        data = game.observe(rival.data.X)
        assert data.counts.tolist() == rival.data.counts.tolist() == [game.puzzle.replicates] * 7
        assert game.error(game.fit(data)) == pytest.approx(game.error(rival))


@pytest.mark.parametrize("name", PUZZLES)
@pytest.mark.parametrize("clicks", [0, 1, 5])
def test_the_truth_stays_hidden_until_the_budget_is_spent(name, clicks, monkeypatch):
    model = Game.of(name).model
    exact = model.truth

    def only_to_simulate(X):
        assert len(X) == 1
        return exact(X)

    monkeypatch.setattr(model, "truth", only_to_simulate)
    monkeypatch.setitem(vars(model), "test_set", None)
    _, ended, _, podium = draw({"model": name, "points": "6"}, [[j / 5, j * j / 20] for j in range(clicks)])
    assert (ended, podium) == (False, None)


def test_a_point_clicked_twice_is_paid_for_once():
    _, ended, sentence, _ = draw({"points": "6"}, [[0.5, 0.1]] * 6)
    assert not ended
    assert "Points left: 5" in sentence


def test_the_rim_of_the_board_is_the_end_of_the_range():
    region = Game.of("inventory").model.region
    assert np.array([figures.point_at(region, place) for place in [(0, 1), (0.5, 0.03)]]).tolist() == [
        [20, 80],
        [50, 20],
    ]


@pytest.mark.parametrize("query", [{"model": "flat"}, {"points": "26"}, {"seed": "x"}, {"budget": "9"}])
def test_a_bad_link_is_refused(query):
    with pytest.raises(ValueError, match=f"(?i){next(iter(query))}"):
        draw(query, [])


def test_the_verdict_says_who_won():
    assert "beat the method (2) and lost to the Latin hypercube (0.5)" in verdict(1.0, 2.0, 0.5)
    assert "tied with the method" in verdict(1.0, 1.0001, 3.0)
