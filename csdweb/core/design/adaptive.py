"""The adaptive strategy: each run goes to the new or old point where it most reduces the error."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.adaptive.allocation import Allocation
from csdweb.core.adaptive.candidates import (
    new_candidates,
    pilot_points,
    predicted_costs,
    reference_points,
    spread_out,
)
from csdweb.core.adaptive.precision import Precision
from csdweb.core.arrays import Array
from csdweb.core.design.strategy import MAX_POINTS, Decision, Plan, Room, State, Strategy
from csdweb.core.errors import InputError
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import LEVEL
from csdweb.core.observations import Observations
from csdweb.core.parameters import Parameter

PILOT_SHARE = 0.25
GROWTH = 0.2  # of the runs so far, at each step
PAIRS = 5  # replicated pilot points: the fewest that can show a simulator to be deterministic
NEW_POINT_PRICE = 1.05  # a new point makes every later fit dearer, so it must gain this much more
OLD_CANDIDATES = 150
CANDIDATES = 250


class Adaptive(Strategy):
    name = "adaptive"
    title = "Adaptive"
    summary = "Learns the noise, and puts each run at the new or old point where it most reduces the error."
    score_label = "Fall in mean squared error per run"
    parameters = (
        Parameter(
            "batch", "Runs per step", "integer", None,
            "Runs planned together, spread out for parallel machines. If empty, a fifth of the runs so far.",
            "q", low=1, high=100_000,
        ),
        Parameter(
            "target", "Target half-width", "number", None,
            "Stop once the interval's half-width is under this everywhere. If empty, use the whole budget.",
            low=0, exclusive=True,
        ),
        Parameter(
            "relative", "Relative target", "flag", False,
            "Read the target as a share of the predicted mean, so that 0.05 is 5%.",
        ),
        replace(LEVEL, help="The coverage of the interval whose half-width is compared with the target."),
    )  # fmt: skip

    def pilot(self, room: Room, rng: np.random.Generator) -> Plan:
        k, batch = self.region.k, self.settings["batch"]
        fewest = int(min(max(k + 2, PAIRS), self.region.size))
        least = fewest + min(fewest, PAIRS)
        if room.points < fewest:
            raise InputError(f"The pilot needs {fewest} points; allow at least {fewest}.", "points")
        if room.replicates < least:
            raise InputError(
                f"A budget of {room.replicates:g} runs is too small for the pilot; give at least {least}.",
                "budget",
            )
        usual = 6 + 6 * k
        runs = usual + PAIRS
        if room.replicates < math.inf:
            runs = max(least, round(min(PILOT_SHARE * room.replicates, 3 * usual)))
            if self.settings["target"] is None:
                runs = max(runs, round(PILOT_SHARE / 2 * room.replicates))
        if batch:
            runs = int(min(batch * math.ceil(runs / batch), room.replicates))
        size = max(fewest, min(runs - PAIRS, round(runs * 0.7), max(2 * usual, round(math.sqrt(k * runs)))))
        size = int(min(size, self.region.size, max(fewest, room.points * (1 if batch else 0.6))))
        if size == self.region.size and not batch:
            runs = min(runs, 2 * size)
        X = pilot_points(self.region, size, rng)
        replicates = np.full(size, runs // size)
        replicates[np.linspace(0, size - 1, runs % size).round().astype(int)] += 1
        return Plan(X, replicates.tolist())

    def fit(self, data: Observations, memory: Mapping[str, Any]) -> Auto:
        return Auto(data, self.region, seed=self.settings["seed"])

    def decide(self, state: State) -> Decision:
        data, region = state.data, self.region
        model = self.fit(data, state.memory)
        sample = model.ensemble.sample
        reference = region.to_unit(reference_points(region))
        precision = Precision(model, reference, self.settings)
        room = state.room
        runs = self._step_size(state, precision)

        inside = ((region.low <= data.X) & (region.high >= data.X)).all(axis=1)
        old = data.X[np.sort(state.rng.permutation(np.flatnonzero(inside))[:OLD_CANDIDATES])]
        X = np.vstack(
            [
                old,
                new_candidates(
                    region, data.X, min(48 * region.k + 16 * (region.k > 1), CANDIDATES), state.rng
                ),
            ]
        )
        U, new = region.to_unit(X), np.arange(len(X)) >= len(old)
        costs = np.ones(len(X))
        if room.cost < math.inf and state.costs.max() > 0:
            costs = predicted_costs(sample.U, state.costs, U)
        else:
            room = replace(room, cost=math.inf if room.cost > 0 else 0)
        allocation = Allocation(model.ensemble, reference, precision.importance, U)
        scores = (
            allocation.gains(1) / costs * sample.scale**2 * (new | (not sample.exact)) * (not sample.constant)
        )
        figures = precision.figures() | {
            "explore": float(scores[new].max(initial=0)),
            "replicate": float(scores[~new].max(initial=0)),
        }

        plan = None
        if precision.reached:
            why = precision.verdict()
        elif room.replicates < 1:
            why = f"The budget is spent; the estimated error is {figures['estimated_error']:.3g}."
        else:
            plan = self._plan(state, model, allocation, X, new, costs, room, runs)
            why = self._explain(plan, data, model, figures, room)
        return Decision(model, plan, why, X, scores, figures=figures, noise=model.noise)

    def _step_size(self, state: State, precision: Precision) -> int:
        spent = int(state.data.counts.sum())
        runs = self.settings["batch"]
        if runs is None:
            runs = max(GROWTH * spent, 2)
            if self.settings["target"] is not None:
                runs = min(runs, max(precision.runs_needed / 2, runs / 4, 2))
            if state.room.replicates < 1.5 * runs:
                runs = state.room.replicates
        return int(min(runs, state.room.replicates))

    def _plan(
        self, state: State, model: Auto, allocation: Allocation, X: Array, new: Array, costs: Array,
        room: Room, runs: int,
    ) -> Plan | None:  # fmt: skip
        sample = model.ensemble.sample
        counts, points, money = np.zeros(len(X), dtype=int), room.points, room.cost
        picks = min(runs, 200 if self.settings["batch"] else 60)
        if sample.exact:
            picks = 0 if sample.constant else min(runs, int(new.sum()) // 2 + 1)
        for left in range(picks, 0, -1):
            each = 1 if sample.exact else math.ceil((runs - counts.sum()) / left)
            if sample.tied and not sample.exact:
                each = min(max(each, 2), runs - counts.sum())
            fresh = new & (counts == 0)
            allowed = (costs <= money) & (fresh & (points >= 1) | ~fresh & (not sample.exact))
            if each < 1 or not allowed.any():
                break
            worth = np.where(
                allowed, allocation.gains(each) / costs / np.where(fresh, NEW_POINT_PRICE, 1), -1
            )
            # The first of near ties, so that rounding in the user's units cannot change the design.
            best = int((worth >= worth.max() * (1 - 1e-4)).argmax())
            each = int(min(each, money / costs[best]))
            allocation.take(best, each)
            counts[best] += each
            points -= fresh[best]
            money -= each * costs[best]
        X, counts = X[counts > 0], counts[counts > 0]
        if sample.exact and (left := int(min(runs - counts.sum(), points, money / costs.max()))) > 0:
            more = spread_out(self.region, np.vstack([state.data.X, X]), left, state.rng)
            X, counts = np.vstack([X, more]), np.r_[counts, np.ones(len(more), dtype=int)]
        if (
            sample.constant
            and (left := int(min(runs - counts.sum(), money / costs.max() - counts.sum()))) > 0
        ):
            # Nowhere new to look, but a rare event may yet show at an old point.
            order = np.argsort(state.data.counts, kind="stable")[:left]
            X = np.vstack([X, state.data.X[order]])
            counts = np.r_[counts, np.bincount(np.arange(left) % len(order))]
        return Plan(X, counts.tolist()) if len(X) else None

    def _explain(
        self, plan: Plan | None, data: Observations, model: Auto, figures: Mapping[str, float], room: Room
    ) -> str:
        if plan is None:
            if room.points >= 1 and data.n < self.region.size or not model.deterministic:
                return f"The remaining cost budget, {room.cost:.3g}, does not pay for another run."
            return f"The simulator is deterministic, and no new point is left to run after these {data.n:,}."
        runs = sum(plan.replicates)
        old = set(map(tuple, data.X))
        again = sum(m for x, m in zip(plan.X, plan.replicates, strict=True) if tuple(x) in old)
        planned = f"{runs:,} run{'s' * (runs > 1)}"
        if model.ensemble.sample.constant:
            return (
                f"All {data.counts.sum():,} runs so far gave the same output, so spread out {planned} more."
            )
        if model.deterministic:
            return (
                f"The simulator is deterministic, so {planned} at new points only: the best lowers the mean "
                f"squared error by {figures['explore']:.3g}."
            )
        unit = "unit of cost" if room.cost < math.inf else "run"
        return (
            f"Next {planned}, {runs - again:,} at new points and {again:,} at old ones: per {unit}, the best new "
            f"point lowers the mean squared error by {figures['explore']:.3g} and the best old one by "
            f"{figures['replicate']:.3g}."
        )
