"""One step of the adaptive strategy: its scores, its plan and the sentence that explains them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.goals.precision import Precision
from csdweb.core.metamodels.auto import Auto
from csdweb.core.space import candidates
from csdweb.core.strategies.allocation import Allocation
from csdweb.core.strategies.base import Decision, Plan, State

GROWTH = 0.2  # of the runs so far, at each step
EVEN_SHARE = 0.1  # of a large budget, spent evenly before the noise is trusted to steer


class Step:
    def __init__(self, metamodel: Auto, state: State, settings: Mapping[str, Any]) -> None:
        self.metamodel, self.state, self.remaining, self.data = metamodel, state, state.remaining, state.data
        self.batch, self.target = settings["batch"], settings["target"]
        self.region, self.sample = metamodel.region, metamodel.ensemble.sample
        self.spent = int(self.data.counts.sum())
        # An uploaded table may hold points outside the region; they inform, but are not run again.
        old = self.data.X
        self.inside = old[(np.clip(old, self.region.low, self.region.high) == old).all(axis=1)]
        self.X, new = candidates.candidate_points(self.region, old, self.inside, state.rng)
        U = self.region.to_unit(self.X)
        self.priced = 0 < self.remaining.cost < math.inf
        costs = candidates.predicted_costs(self.sample.U, state.costs, U) if self.priced else np.ones(len(U))
        reference = candidates.reference_points(self.region, corners=self.target is not None)
        self.precision = Precision(metamodel, reference, settings)
        self.allocation = Allocation(metamodel.ensemble, reference, self.precision.importance, U, new, costs)
        self.scores = self.allocation.gains(1) * (0 if self.sample.constant else self.sample.scale**2)
        self.explore, self.replicate = (float(self.scores[sort].max(initial=0)) for sort in (new, ~new))

    def decision(self) -> Decision:
        plan, why = self._choose()
        figures = self.precision.figures() | {"explore": self.explore, "replicate": self.replicate}
        return Decision(
            self.metamodel, plan, why, self.X, self.scores, figures=figures, noise=self.metamodel.noise
        )

    def _choose(self) -> tuple[Plan | None, str]:
        error = f"the estimated error is {self.precision.error:.3g}"
        if self.precision.reached:
            return None, self.precision.verdict()
        if self.remaining.replicates < 1:
            return None, f"After {self.spent:,} runs at {self.data.n:,} points, {error}."
        if each := self._even_replicates():
            why = f"The budget is large, so first learn the noise from {each:,} more runs at each point."
            return Plan(self.inside, [each] * len(self.inside)), why
        runs = self._size()
        X, counts = self._allocate(runs)
        if self.sample.exact:
            X, counts = self._fill(X, counts, runs)
        if len(X):
            return Plan(X, counts.tolist()), self._explain(counts)
        if self.sample.deterministic and (self.remaining.points < 1 or not self.allocation.new.any()):
            return None, f"The simulator is deterministic and no new point is left to run; {error}."
        return None, f"What is left of the cost budget does not pay for another run; {error}."

    def _even_replicates(self) -> int:
        """A few replicates can hide a heavy tail. The pilot takes few, as there may be no noise at all."""
        budget = self.spent + self.remaining.replicates
        if (
            self.batch
            or self.target
            or self.remaining.cost < math.inf
            or self.sample.tied
            or budget == math.inf
        ):
            return 0
        each = int((EVEN_SHARE * budget - self.spent) / self.data.n)
        return each if each > 0 and len(self.inside) else 0

    def _size(self) -> int:
        if self.batch:
            return int(min(self.batch, self.remaining.replicates))
        runs = max(GROWTH * self.spent, 2)
        if self.target is not None:
            runs = min(runs, max(self.precision.runs_needed / 2, runs / 4, 2))
        return int(runs if self.remaining.replicates >= 1.5 * runs else self.remaining.replicates)

    def _allocate(self, runs: int) -> tuple[Array, Array]:
        allocation, remaining = self.allocation, self.remaining
        picks = min(runs, 200 if self.batch else 60)
        if self.sample.exact:
            picks = 0 if self.sample.constant else min(runs, allocation.new.sum() // 2 + 1)
        # When only a number of points ends the study, replicating alone would never end it.
        explore = self.target is None and min(remaining.replicates, remaining.cost) == math.inf
        # Dear runs count for more towards a step's size, so that one step does not spend it all.
        enough = math.inf
        if self.priced and not self.batch:
            enough = 2 * GROWTH * float(self.state.costs @ self.data.counts)
        # While all replicates are equal, only pairs can settle whether there is any noise.
        least, crowding = 1 + self.sample.tied, 0.2 if self.batch else 0.0
        for pick in range(picks):
            left = runs - allocation.counts.sum()
            if not left or allocation.counts @ allocation.costs > enough:
                break
            each = 1 if self.sample.exact else min(max(math.ceil(left / (picks - pick)), least), left)
            new_first = explore and pick % 3 == 0
            if not allocation.pick(
                each, remaining.points, remaining.cost, explore=new_first, crowding=crowding
            ):
                break
        chosen = allocation.counts > 0
        return self.X[chosen], allocation.counts[chosen]

    def _fill(self, X: Array, counts: Array, runs: int) -> tuple[Array, Array]:
        """Without noise, runs that the scored candidates cannot take go to the emptiest places."""
        costs = self.allocation.costs
        left = int(min(runs - len(X), (self.remaining.cost - self.allocation.counts @ costs) / costs.max()))
        size = int(min(left, self.remaining.points - len(X)))
        if size > 0:
            taken = np.vstack([self.data.X, X])
            X = np.vstack([X, candidates.spread_out(self.region, taken, size, self.state.rng)])
            counts = np.ones(len(X), dtype=int)
        if self.sample.constant and left > len(X):
            # Nowhere new to look, but a rare event may yet show at an old point.
            X = np.vstack([X, self.state.rng.permutation(self.inside)])[:left]
            counts = np.bincount(np.arange(left) % len(X))
        return X, counts

    def _explain(self, counts: Array) -> str:
        runs = f"{counts.sum():,} run{'s' * int(counts.sum() > 1)}"
        if self.sample.constant:
            return f"All {self.spent:,} runs so far gave the same output, so look further with {runs}."
        unit = "unit of cost" if self.priced else "run"
        gain = f"lowers the mean squared error by {self.explore:.3g} per {unit}"
        if self.sample.deterministic:
            return f"The simulator is deterministic, so {runs} at new points only; the best {gain}."
        again = self.allocation.counts[~self.allocation.new].sum()
        return (
            f"Next {runs}, {counts.sum() - again:,} exploring and {again:,} replicating: "
            f"the best new point {gain}, the best old one by {self.replicate:.3g}."
        )
