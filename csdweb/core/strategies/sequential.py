"""The loop of the papers' sequential designs: a pilot, then always the candidate with the top score."""

import math
from abc import abstractmethod

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.midpoints import candidates, default_pilot_size, pilot_points
from csdweb.core.space.space_filling import distances
from csdweb.core.strategies.base import MAX_POINTS, Decision, Plan, Remaining, Sketch, State
from csdweb.core.strategies.papers import PaperStrategy

PILOT = Parameter(
    "pilot", "Pilot points", "integer", None,
    "Spread evenly before the first choice. Empty: the paper's on one input, corners and centre on two.",
    "n₀", 3, MAX_POINTS,
)  # fmt: skip


class Sequential(PaperStrategy):
    pilot_on_a_line = 5
    spread = 0  # space-filling candidates besides the midpoints

    @abstractmethod
    def _score(self, metamodel: Metamodel, U: Array, rng: np.random.Generator) -> tuple[Array, Sketch | None]:
        """A variance for each candidate, and the refits that gave it."""

    def pilot(self, remaining: Remaining, rng: np.random.Generator) -> Plan:
        k = self.region.k
        trend_terms = math.comb(k + int(self.settings.get("order", 0)), k)
        affordable = min(remaining.points, remaining.replicates / self.least_replicates)
        usual = max(default_pilot_size(k, self.pilot_on_a_line, affordable), trend_terms + 2)
        n = self.settings["pilot"] or int(min(usual, self.region.size))
        if n > remaining.points:
            raise InputError(
                f"{remaining.points:.0f} points are fewer than the pilot's {n}; ask for at least {n}, "
                "or make the pilot smaller.",
                "points",
            )
        self._check_first_points(n, remaining, "pilot")
        return self._first_plan(pilot_points(self.region, n, rng))

    def decide(self, state: State) -> Decision:
        metamodel, caveat = self._fit_step(state.data)
        X = candidates(self.region, state.data.X, state.rng, spread=self.spread)
        if len(X) == 0:
            return Decision(metamodel, None, "Every point of the region has been simulated.", caveat=caveat)
        U = self.region.to_unit(X)
        scores, sketch = self._score(metamodel, U, state.rng)
        # Below this a variance is rounding error, which must not steer the design.
        scores = np.where(np.sqrt(scores) > 1e-12 * np.abs(state.data.means).max(), scores, 0)
        # Ties go to the candidate farthest from the design, then to the lowest.
        tied = np.flatnonzero(scores >= scores.max() * (1 - 1e-9))
        gaps = distances(U[tied], self.region.to_unit(state.data.X)).min(axis=1)
        winner = int(tied[gaps.round(9).argmax()])
        plan, why = self._plan(X[[winner]]), self._why(X, scores, winner)
        if state.remaining.replicates == 0:
            why = f"The design ends with {state.data.n} points. One more would go to {self.region.describe(X[winner])}."
        return Decision(
            metamodel, plan if state.remaining.replicates else None, why, X, scores, sketch, caveat=caveat
        )

    def _why(self, X: Array, scores: Array, winner: int) -> str:
        where, label = self.region.describe(X[winner]), self.score_label
        if len(X) == 1:
            return f"{where} is the only candidate left."
        if scores[winner] == 0:
            return f"Every candidate has a {label} of 0, so {where} wins as the farthest from the design."
        return (
            f"{where} wins: its {label}, {scores[winner]:.3g}, is the largest of {len(X)} candidates "
            f"(the runner-up has {np.delete(scores, winner).max():.3g})."
        )
