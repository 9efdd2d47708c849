"""The loop of the papers' sequential designs: a pilot, then always the candidate with the top score."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import number
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.midpoints import candidates, default_pilot_size, pilot_points
from csdweb.core.space.region import Region
from csdweb.core.space.spread import distances
from csdweb.core.strategies.base import MAX_POINTS, Decision, Plan, Remaining, Sketch, State
from csdweb.core.strategies.papers import PaperStrategy

PILOT = Parameter(
    "pilot", "Pilot points", "integer", None,
    "Spread evenly before the first choice. Empty: the paper's on one input, corners and centre on two.",
    "n₀", 3, MAX_POINTS,
)  # fmt: skip

_ROUNDING = 1e-12  # a standard deviation below this share of the outputs is rounding error
_TIE_DIGITS = 9  # scores or distances that agree to this many digits are equal


class Sequential(PaperStrategy):
    """Steps 1, 4 and 7 of van Beers and Kleijnen (2005, section 4). A subclass scores: steps 5 and 6.

    The study replicates each plan (steps 2 and 3), and asks again until a limit is reached (step 8).
    examples/eight_steps.py has all eight in one place.
    """

    needs_a_box = True
    pilot_on_a_line = 5
    spread = 0  # space-filling candidates besides the midpoints

    def __init__(self, region: Region, settings: Mapping[str, Any]) -> None:
        if region.categorical.any() or region.limited:
            lacking = "categories" if region.categorical.any() else "limits among the inputs"
            raise InputError(
                f"The {self.name} strategy halves the gaps in a box of numbers, so it cannot take {lacking}; "
                "use the adaptive strategy, or a one-shot design such as lhs.",
                "strategy",
            )
        super().__init__(region, settings)

    @abstractmethod
    def _score(self, metamodel: Metamodel, U: Array, rng: np.random.Generator) -> tuple[Array, Sketch | None]:
        """A variance for each candidate, and the refits that gave it."""

    def pilot(self, remaining: Remaining, rng: np.random.Generator) -> Plan:
        """Step 1: a few points that span the region."""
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
        # Step 4: fit the averages, and take candidates halfway between neighbours.
        metamodel, caveat = self._fit_step(state.data)
        X = candidates(self.region, state.data.X, state.rng, spread=self.spread)
        if len(X) == 0:
            return Decision(metamodel, None, "Every point of the region has been simulated.", caveat=caveat)

        # Steps 5 and 6: the variance of the prediction at each candidate.
        scores, sketch = self._score(metamodel, self.region.to_unit(X), state.rng)
        scores = np.where(np.sqrt(scores) > _ROUNDING * np.abs(state.data.means).max(), scores, 0)

        # Step 7: the largest wins.
        winner = self._winner(X, scores, state.data)
        if state.remaining.replicates == 0:
            where = self.region.describe(X[winner])
            plan, why = None, f"The design ends with {state.data.n} points. One more would go to {where}."
        else:
            plan, why = self._plan(X[[winner]]), self._why(X, scores, winner)
        return Decision(metamodel, plan, why, X, scores, sketch, caveat=caveat)

    def _winner(self, X: Array, scores: Array, data: Observations) -> int:
        """Ties go to the candidate farthest from the design, then to the lowest."""
        tied = np.flatnonzero(scores >= scores.max() * (1 - 10.0**-_TIE_DIGITS))
        gaps = distances(self.region.to_unit(X[tied]), self.region.to_unit(data.X)).min(axis=1)
        return int(tied[gaps.round(_TIE_DIGITS).argmax()])

    def _why(self, X: Array, scores: Array, winner: int) -> str:
        where, label = self.region.describe(X[winner]), self.score_label
        if len(X) == 1:
            return f"{where} is the only candidate left."
        if scores[winner] == 0:
            return f"Every candidate has a {label} of 0, so {where} wins as the farthest from the design."
        return (
            f"{where} wins: its {label}, {number(scores[winner])}, is the largest of {len(X)} candidates "
            f"(the runner-up has {number(np.delete(scores, winner).max())})."
        )
