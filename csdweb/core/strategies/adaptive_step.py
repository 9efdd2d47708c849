"""One step of the adaptive strategy: its scores, its plan and the sentence that explains them."""

import math

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.interruption import checkpoint
from csdweb.core.goals.base import Goal
from csdweb.core.goals.failures import among
from csdweb.core.space import candidates
from csdweb.core.strategies.allocation import Allocation, Coverage
from csdweb.core.strategies.base import Decision, Plan, State

GROWTH = 0.2  # of the runs so far, at each step
SMALLEST_STEP, LARGEST_STEP = 2, 400_000  # summary rows may stand for more runs than a study can make
LAST_STEP = 1.5  # a step takes all that is left of the budget if that is under this many steps
ENDGAME = 0.3  # of the runs left: the most that a step takes, for a goal that asks for it
SMALLEST_SHARE = 0.25  # of a usual step, to which one may shrink near the end
EVEN_SHARE = 0.1  # of a large budget, spent evenly before the noise is trusted to steer
# A step is shared out in at most this many picks: more in a batch, which is to keep many machines busy.
PICKS, BATCH_PICKS = 60, 200
BATCH_CROWDING = 0.2  # in a batch, each pick at a point makes the next one there this much dearer
# One pick in so many ignores the fits, so that a wrong early fit cannot decide all later runs.
BLIND_EVERY = 8
NEW_POINT_EVERY = 3  # picks, when only a number of points ends the study: replicating alone never would


def _by_point(plan: Plan) -> Plan:
    """The same runs, with each point once."""
    X, rows = np.unique(plan.X, axis=0, return_inverse=True)
    return Plan(X, np.bincount(rows.ravel(), plan.replicates).astype(int).tolist())


class Step:
    def __init__(self, goal: Goal, state: State, batch: int | None) -> None:
        self.goal, self.state, self.batch = goal, state, batch
        self.region, self.remaining, self.data = goal.region, state.remaining, state.data
        posteriors = goal.posteriors.values()
        self.constant = all(posterior.constant for posterior in posteriors)
        self.tied = all(posterior.tied for posterior in posteriors)
        self.exact = all(posterior.exact for posterior in posteriors)
        self.priced = 0 < self.remaining.cost < math.inf
        self.pending = _by_point(state.pending) if state.pending else Plan(np.zeros((0, self.region.k)), [])
        # Results may lie outside the region; they inform, but are not run again.
        old = self.data.X
        self.inside = goal.usable(old[self.region.contains(old)])
        self.taken = np.vstack([old, candidates.unseen(self.pending.X, old)])
        self.X, new = self._candidates()
        U = self.region.to_unit(self.X)
        costs = np.ones(len(U))
        if self.priced:
            costs = candidates.predicted_costs(self.region.to_unit(old), state.costs, U, self.region)
        # With no limit in sight, a study is taken to be halfway.
        runs_left = min(self.remaining.replicates, self.remaining.cost / np.median(costs))
        self.runs_left = goal.runs if runs_left == math.inf else max(runs_left, 1)
        unknowns = goal.unknowns(self.runs_left)
        coverage = Coverage(self.region, self.data, U, goal.open_to_surprise(self.X))
        self.allocation = Allocation(goal.posteriors, unknowns, U, new, costs, coverage)
        for index, runs in enumerate(self.pending.replicates):
            self.allocation.expect(index, runs)
        self.scores = self.allocation.gains(1) * goal.worth_unit
        self.explore, self.replicate = (float(self.scores[sort].max(initial=0)) for sort in (new, ~new))

    def decision(self) -> Decision:
        plan, why = self._choose()
        figures = self.goal.figures() | {"explore": self.explore, "replicate": self.replicate}
        metamodel = self.goal.main.metamodel
        return Decision(
            metamodel, plan, why, self.X, self.scores,
            figures=figures, noise=metamodel.noise, goal=self.goal,
        )  # fmt: skip

    def _candidates(self) -> tuple[Array, Array]:
        """The points with runs still out, then old points and new ones; and which are new."""
        rng = self.state.rng
        idle = candidates.unseen(self.inside, self.pending.X)
        X, _ = candidates.candidate_points(self.region, self.taken, idle, rng)
        own = candidates.unseen(self.goal.candidates(rng), np.vstack([self.pending.X, X]))
        X = np.vstack([self.pending.X, self.goal.usable(np.vstack([X, own]))])
        return X, ~among(X, self.taken)

    def _choose(self) -> tuple[Plan | None, str]:
        standing = self.goal.standing()
        if self.goal.runs_needed == 0:
            return None, self.goal.verdict()
        if self.remaining.replicates < 1:
            return None, f"After {self.goal.runs:,} runs at {self.data.n:,} points, {standing}."
        if each := self._even_replicates():
            why = f"The budget is large, so first learn the noise from {each:,} more runs at each point."
            return Plan(self.inside, [each] * len(self.inside)), why
        runs = self._size()
        X, counts = self._allocate(runs)
        if self.exact:
            X, counts = self._fill(X, counts, runs)
        if len(X):
            return Plan(X, counts.tolist()), self._explain(counts)
        no_new_point = self.remaining.points < 1 or not self.allocation.new.any()
        if self.exact and not self.constant and no_new_point:
            return None, f"The simulator is deterministic and no new point is left to run; {standing}."
        return None, f"What is left of the cost budget does not pay for another run; {standing}."

    def _even_replicates(self) -> int:
        """A few replicates can hide a heavy tail. The pilot takes few, as there may be no noise at all."""
        budget = self.goal.runs + self.remaining.replicates
        only_a_budget = self.goal.runs_needed is None and self.remaining.cost == math.inf
        if self.batch or self.tied or not only_a_budget or budget == math.inf or not len(self.inside):
            return 0
        return max(int((EVEN_SHARE * budget - self.goal.runs) / self.data.n), 0)

    def _size(self) -> int:
        if self.batch:
            return int(min(self.batch, self.remaining.replicates))
        runs = min(max(GROWTH * self.goal.runs, SMALLEST_STEP), LARGEST_STEP)
        if self.goal.has_endgame:
            runs = min(runs, max(ENDGAME * self.remaining.replicates, runs * SMALLEST_SHARE, SMALLEST_STEP))
        if self.goal.runs_needed is not None:
            # Halfway to the forecast, so as not to overshoot; but a forecast near 0 must not make it crawl.
            runs = min(runs, max(self.goal.runs_needed / 2, runs * SMALLEST_SHARE, SMALLEST_STEP))
        return int(runs if self.remaining.replicates >= LAST_STEP * runs else self.remaining.replicates)

    def _allocate(self, runs: int) -> tuple[Array, Array]:
        allocation, remaining = self.allocation, self.remaining
        picks = min(runs, BATCH_PICKS if self.batch else PICKS)
        if self.exact:
            picks = 0 if self.constant else min(runs, allocation.new.sum() // 2 + 1)
        only_points = self.goal.runs_needed is None and min(remaining.replicates, remaining.cost) == math.inf
        # Dear runs count for more towards a step's size, so that one step does not spend it all.
        enough = math.inf
        if self.priced and not self.batch:
            enough = 2 * GROWTH * float(self.state.costs @ self.data.counts)
        # While all replicates are equal, only pairs can settle whether there is any noise.
        least = 2 if self.tied else 1
        crowding = BATCH_CROWDING if self.batch else 0.0
        before = self.goal.runs + sum(self.pending.replicates)  # so that single runs take their turns too
        for pick in range(picks):
            checkpoint()
            left = runs - allocation.counts.sum()
            if not left or allocation.counts @ allocation.costs > enough:
                break
            each = 1 if self.exact else min(max(math.ceil(left / (picks - pick)), least), left)
            new_first = only_points and pick % NEW_POINT_EVERY == 0
            blind = self.goal.resolved or (before + pick) % BLIND_EVERY == 0
            if not allocation.pick(
                each, remaining.points, remaining.cost, new_first=new_first, crowding=crowding, blind=blind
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
            taken = np.vstack([self.taken, X])
            more = candidates.spread_out(self.region, taken, size, self.state.rng)
            X = np.vstack([X, more[~self.goal.failures.avoided(more)]])
            counts = np.ones(len(X), dtype=int)
        if self.constant and left > len(X):
            # Nowhere new to look, but a rare event may yet show at an old point.
            X = np.vstack([X, self.state.rng.permutation(self.inside)])[:left]
            counts = np.bincount(np.arange(left) % len(X))
        return X, counts

    def _explain(self, counts: Array) -> str:
        total = int(counts.sum())
        runs = "1 run" if total == 1 else f"{total:,} runs"
        if self.constant:
            return f"All {self.goal.runs:,} runs so far gave the same output, so look further with {runs}."
        per = "unit of cost" if self.priced else "run"
        purpose = self.goal.purpose(self.runs_left, self.explore, self.replicate, per)
        if self.exact:
            return f"The simulator is deterministic, so {runs} at new points only; {purpose}."
        again = self.allocation.counts[~self.allocation.new].sum()
        if again in (0, total):
            return f"Next {runs}, only at {'old' if again else 'new'} points: {purpose}."
        return f"Next {runs}, {total - again:,} at new points and {again:,} at old ones: {purpose}."
