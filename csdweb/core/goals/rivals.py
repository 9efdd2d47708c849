"""The settings that may yet beat the leader, and which of them does on surfaces that fit the runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri

from csdweb.core.base.arrays import Array
from csdweb.core.goals.contest import Contest, Field
from csdweb.core.space.designs import unseen

SURFACES = 400
RIVALS = 250  # drawing the surfaces takes time as their cube
FRONT, OTHERS = 200, 500  # of the settings searched, the best and a sample of the rest may become rivals
CLOUD, CLOUD_REACH = 400, (0.01, 0.4)  # further points around the leaders, at every distance in this range
CLOUD_CENTRES = 4
SELECTION_CAUTION = 1.5  # rivals are chosen as if errors were this many times larger, so that few are missed


@dataclass(frozen=True)
class Outcome:
    """On each of s surfaces: the row of the best setting, and how much better than the leader it is."""

    winners: Array
    gains: Array  # negative where the leader breaks a limit, and a worse setting must stand in
    feasible: Array  # whether any setting meets the limits; if not, the nearest wins and gains nothing


class Rivals:
    """`field` holds the leader first. `gap` is each one's standard error in its difference from the leader."""

    def __init__(self, contest: Contest, searched: Field, rng: np.random.Generator) -> None:
        self.contest, region = contest, contest.region
        order = searched.ranked(contest.question.feasibility)
        leader = searched.rows(order[:1])
        centres = searched.X[contest.apart(searched, order, CLOUD_CENTRES)]
        parents = np.vstack(
            [leader.X.repeat(CLOUD // 2, axis=0), centres[np.arange(CLOUD // 2) % len(centres)]]
        )
        low, high = np.log(CLOUD_REACH)
        reach = np.exp(rng.uniform(low, high, CLOUD))
        cloud = unseen(contest.usable(np.vstack([leader.X, region.near(parents, reach, rng)])), searched.X)
        others = rng.permutation(order[FRONT:])[:OTHERS]
        field = searched.rows(np.r_[order[:FRONT], others])
        if len(cloud):
            field = field.joined(contest.assess(cloud))
        gap = self._gaps(field)
        # Gumbel's trick draws without replacement, in proportion to the promise.
        keys = self._log_promise(field, gap) + rng.gumbel(size=len(gap))
        keys[0] = np.inf
        rows = np.argsort(-keys, kind="stable")[:RIVALS]
        self.field, self.gap = field.rows(rows), gap[rows]
        self.U = region.to_unit(self.field.X)
        # `scores` holds each surface's errors, in standard errors.
        self.means, self.variances, self.scores = dict[str, Array](), dict[str, Array](), dict[str, Array]()
        for name in contest.outputs:
            posterior = contest.posteriors[name]
            self.means[name], self.variances[name] = posterior.moments(self.U)
            self.scores[name] = posterior.standardised_errors(self.U, SURFACES, rng)

    def surfaces(self, name: str, scores: Array | None = None) -> Array:
        """An output's means on each surface, (s, r); or what they would be with other `scores`."""
        z = self.scores[name] if scores is None else scores
        return self.contest.posteriors[name].value(self.means[name], self.variances[name], z)

    def outcome(self) -> Outcome:
        """If each surface were the truth, and known."""
        limited = [self.surfaces(limit.output) for limit in self.contest.question.limits]
        return self._outcome(self.surfaces(self.contest.outputs[0]), limited)

    def prospect(self, runs: float, caution: float) -> Outcome:
        """If each surface were the truth, and a setting had to be shown feasible with `runs` more at it.

        That takes a margin, which grows as the runs dwindle. Errors count `caution` times as large.
        """
        contest, limited = self.contest, []
        for limit in contest.question.limits:
            name, variance = limit.output, self.variances[limit.output]
            noise = contest.posteriors[name].noise(self.U) / runs
            learnt = variance / np.maximum(variance + noise, 1e-300)  # the share of the variance
            margin = limit.sign * ndtri(contest.question.feasibility) * np.sqrt(1 - learnt)
            limited.append(self.surfaces(name, caution * np.sqrt(learnt) * self.scores[name] + margin))
        objective = contest.outputs[0]
        return self._outcome(self.surfaces(objective, caution * self.scores[objective]), limited)

    def _outcome(self, objective: Array, limited: Sequence[Array]) -> Outcome:
        contest = self.contest
        loss, violation = contest.sign * objective, np.zeros(objective.shape)
        for limit, means in zip(contest.question.limits, limited, strict=True):
            violation += contest.excess(limit, means)
        nearest = violation == violation.min(axis=1, keepdims=True)
        winners, surface = np.where(nearest, loss, np.inf).argmin(axis=1), np.arange(SURFACES)
        feasible = violation[surface, winners] == 0
        return Outcome(winners, np.where(feasible, loss[:, 0] - loss[surface, winners], 0), feasible)

    def _gaps(self, field: Field) -> Array:
        objective, U = self.contest.objective, self.contest.region.to_unit(field.X)
        covariance, variance = objective.joint(np.vstack([U, U[:1]]), 1)
        return objective.deviation(np.maximum(variance[:-1] + variance[-1] - 2 * covariance[:-1, 0], 0))

    def _log_promise(self, field: Field, gap: Array) -> Array:
        """About the logarithm of the expected gain over the leader, where the limits hold."""
        feasible = log_ndtr(field.slack / SELECTION_CAUTION).sum(axis=0)
        if field.feasibility[0] < self.contest.question.feasibility:
            return feasible
        ahead, doubt = field.loss[0] - field.loss, SELECTION_CAUTION * gap
        return feasible + log_ndtr(ahead / doubt) + np.log(doubt + np.maximum(ahead, 0))
