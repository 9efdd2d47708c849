"""The settings that may yet beat the leader, and which of them does on surfaces that fit the runs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri

from csdweb.core.base.arrays import Array
from csdweb.core.goals.contest import Contest, Field
from csdweb.core.space.designs import unseen

SURFACES = 400
RIVALS = 250  # drawing the surfaces takes time as their cube
CLOUD, CLOUD_REACH = 600, (0.01, 0.4)  # further points around the leaders, at every distance in this range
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
        field = searched.rows(order)
        if len(cloud):
            field = field.joined(contest.assess(cloud))
        gap = self._gaps(field)
        # Gumbel's trick draws without replacement, in proportion to the promise.
        keys = self._log_promise(field, gap) + rng.gumbel(size=len(gap))
        keys[0] = np.inf
        rows = np.argsort(-keys, kind="stable")[:RIVALS]
        self.field, self.gap = field.rows(rows), gap[rows]
        self.U = region.to_unit(self.field.X)
        self.means, self.variances, self.errors = dict[str, Array](), dict[str, Array](), dict[str, Array]()
        for name in contest.outputs:
            posterior = contest.posteriors[name]
            self.means[name], self.variances[name] = posterior.moments(self.U)
            deviations = posterior.deviation(self.variances[name])
            self.errors[name] = deviations * posterior.standardised_errors(self.U, SURFACES, rng)

    def outcome(self) -> Outcome:
        """If each surface were the truth, and known."""
        surfaces = {name: mean + self.errors[name] for name, mean in self.means.items()}
        return self._outcome(surfaces, dict.fromkeys(surfaces, 0.0))

    def prospect(self, runs: float, caution: float) -> Outcome:
        """If each surface were the truth, and a setting had to be shown feasible with `runs` more at it.

        That takes a margin, which grows as the runs dwindle. Errors count `caution` times as large.
        """
        contest, surfaces, margins = self.contest, {}, {}
        for name, mean in self.means.items():
            posterior, learnt = contest.posteriors[name], np.ones(len(mean))
            if any(limit.output == name for limit in contest.question.limits):
                noise, variance = posterior.noise(self.U) / runs, self.variances[name]
                learnt = variance / np.maximum(variance + noise, 1e-300)  # the share of the variance
                margins[name] = ndtri(contest.question.feasibility) * posterior.deviation(
                    variance * (1 - learnt)
                )
            surfaces[name] = mean + caution * np.sqrt(learnt) * self.errors[name]
        return self._outcome(surfaces, margins)

    def _outcome(self, surfaces: Mapping[str, Array], margins: Mapping[str, Array | float]) -> Outcome:
        contest = self.contest
        loss = contest.sign * surfaces[contest.outputs[0]]
        violation = np.zeros(loss.shape)
        for limit in contest.question.limits:
            short = margins[limit.output] - contest.room(limit, surfaces[limit.output])
            violation += np.maximum(short, 0) / contest.posteriors[limit.output].scale
        winners, surface = np.lexsort([loss, violation])[:, 0], np.arange(SURFACES)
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
