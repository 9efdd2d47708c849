"""A player chooses a design by hand, and is scored beside the papers' method and a Latin hypercube."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from csdweb.core.analysis.accuracy import prediction_errors
from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import SEED, Parameter, look_up, resolve
from csdweb.core.base.streams import stream
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.ordinary import OrdinaryKriging
from csdweb.core.simulators.base import Model
from csdweb.experiments.trials import built_in, finished

POINTS = Parameter(
    "points", "Points", "integer", None, "How many points a player may simulate.", low=6, high=25
)


@dataclass(frozen=True)
class Puzzle:
    """Its words must not give the truth away. Every point gets `replicates`, whoever chose it."""

    title: str
    story: str
    points: int
    replicates: int
    method: str = "bootstrap"


PUZZLES = {
    "mm1": Puzzle("A queue", "How does the mean wait at one server depend on the traffic?", 8, 1000),
    "two-hills": Puzzle("A curve without noise", "Each run gives the exact value of a curve.", 8, 1, "jackknife"),
    "falling-noise": Puzzle("A noisy curve", "The noise is not the same everywhere.", 10, 10),
    "inventory": Puzzle(
        "An inventory, with two inputs",
        "A shop orders up to s + d whenever its stock is below s. What does that cost a month?", 12, 5,
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Game:
    """All that a link holds: whoever has the same gets the same results at the same points."""

    name: str
    points: int
    seed: int

    @classmethod
    def of(cls, model: Any = "mm1", /, **settings: Any) -> "Game":
        puzzle, given = look_up(PUZZLES, model, "model"), resolve((POINTS, SEED), settings, "A game")
        return cls(model, given["points"] or puzzle.points, given["seed"])

    @property
    def puzzle(self) -> Puzzle:
        return PUZZLES[self.name]

    @property
    def model(self) -> Model:
        return built_in(self.name)

    def observe(self, X: Array) -> Observations:
        """The results at the distinct points `X`, from the streams that a study with this seed would use."""
        model, m = self.model, self.puzzle.replicates
        outputs, lengths = [], []
        for point, x in enumerate(X):
            place = 0 if model.defaults.get("crn") else point + 1
            blocks = [
                model.simulate(x, stream(self.seed, "replicate", place, block, 0))
                for block in range(math.ceil(m / model.block))
            ]
            outputs.append(np.hstack([block[model.output] for block in blocks])[:m])
            if model.length_output:
                lengths.append(np.hstack([block[model.length_output] for block in blocks])[:m])
        return Observations(X, outputs, lengths or None)

    def fit(self, data: Observations) -> Metamodel:
        return OrdinaryKriging(data, self.model.region)

    def error(self, metamodel: Metamodel) -> float:
        return prediction_errors(metamodel, self.model)["eimse"]


@lru_cache(maxsize=64)
def rivals(game: Game) -> Sequence[Metamodel]:
    """The fits of the method and of a Latin hypercube, with the player's budget and seed."""
    settings: dict[str, Any] = {"points": game.points, "seed": game.seed, "refit_theta": "capped"}
    if not game.model.deterministic:
        settings["replicates"] = game.puzzle.replicates
    return [finished(game.model, strategy, **settings).metamodel for strategy in (game.puzzle.method, "lhs")]
