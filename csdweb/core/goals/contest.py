"""The search among settings for the one with the best predicted mean that meets the limits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.interruption import checkpoint
from csdweb.core.goals.posterior import LEAST_DEVIATION, Posterior
from csdweb.core.goals.question import OutputLimit, Question
from csdweb.core.space.designs import unseen
from csdweb.core.space.spread import even_points

COVER, MOST_COVER = 400, 1600  # points spread over the region: for each input, and in all
OVERHANG = (
    0.1  # they reach this far past the unit cube and are pressed back, as a best setting is often on a face
)
MOST_OLD = 400  # of the points already run, the latest
REACH = (0.2, 0.003)  # the search's first and last step, as shares of each input's range
ROUNDS = 6  # of the search, and one more for each input
TRIES = 60  # around the leader in each round; the others followed get a quarter as many
STARTS = 3  # good points far apart that are followed too, in case one leads to a higher peak
APART = 0.25  # in the unit cube
EVEN_ODDS = 0.5
NO_CHANCE = 0.01  # smaller chances say more of a fit's tails than of which setting is nearest to the limits
GRACE = 10 * LEAST_DEVIATION


@dataclass(frozen=True)
class Field:
    """Settings `X` (m, k), as the fits see them. A `loss` is the objective's mean, negated to maximize."""

    X: Array
    loss: Array
    slack: Array  # (limits, m): how many standard errors inside each limit the mean is
    chances: Array  # (limits, m): that each limit holds
    excess: Array  # by which the means break the limits, in the outputs' standard deviations

    @property
    def feasibility(self) -> Array:
        """The chance that every limit holds. Outputs are fitted apart, so their errors count as independent."""
        return self.chances.prod(axis=0)

    def ranked(self, required: float) -> Array:
        """The rows, best first: by loss where the limits are sure enough, then the rest by their nearness."""
        chance = np.clip(self.feasibility, min(NO_CHANCE, required / 2), required)
        return np.lexsort([self.loss, np.where(chance < required, self.excess, 0), -chance])

    def rows(self, rows: Array) -> Self:
        return type(self)(
            self.X[rows], self.loss[rows], self.slack[:, rows], self.chances[:, rows], self.excess[rows]
        )

    def joined(self, other: Self) -> Self:
        return type(self)(
            np.vstack([self.X, other.X]),
            np.r_[self.loss, other.loss],
            np.hstack([self.slack, other.slack]),
            np.hstack([self.chances, other.chances]),
            np.r_[self.excess, other.excess],
        )


class Contest:
    """`usable` keeps the rows of X that may be recommended."""

    def __init__(
        self, question: Question, posteriors: Mapping[str, Posterior], usable: Callable[[Array], Array]
    ) -> None:
        self.question, self.posteriors, self.usable = question, posteriors, usable
        self.objective = next(iter(posteriors.values()))
        self.region = self.objective.metamodel.region
        # The objective, then the limited outputs.
        self.outputs = list(
            dict.fromkeys([next(iter(posteriors)), *(limit.output for limit in question.limits)])
        )
        self.sign = -1 if question.goal == "maximize" else 1

    def assess(self, X: Array) -> Field:
        U, limits = self.region.to_unit(X), self.question.limits
        moments = {limit.output: self.posteriors[limit.output].moments(U) for limit in limits}
        slack, chances = np.zeros((2, len(limits), len(X)))
        excess = np.zeros(len(X))
        for i, limit in enumerate(limits):
            posterior, (mean, variance) = self.posteriors[limit.output], moments[limit.output]
            excess += self.excess(limit, mean)
            slack[i] = limit.sign * posterior.score(mean, variance, self._bound(limit))
            chances[i] = posterior.chance(slack[i])
        return Field(X, self.sign * self.objective.mean(U), slack, chances, excess)

    def excess(self, limit: OutputLimit, mean: Array) -> Array:
        """By how much each mean breaks the limit, in the output's standard deviations."""
        return np.maximum(limit.sign * (mean - self._bound(limit)), 0) / self.posteriors[limit.output].scale

    def _bound(self, limit: OutputLimit) -> float:
        """A mean that is right on a limit is just inside, unless the limit is strict."""
        grace = GRACE * self.posteriors[limit.output].scale
        return limit.bound + limit.sign * (-grace if limit.strict else grace)

    def search(self, rng: np.random.Generator) -> Field:
        """Every setting that a random search in shrinking steps looked at. It suits every kind of input."""
        region, old = self.region, self.objective.metamodel.data.X
        cover = even_points(min(COVER * region.k, MOST_COVER), region.k, rng) * (1 + 2 * OVERHANG) - OVERHANG
        X = np.vstack([old[region.contains(old)][-MOST_OLD:], region.snap(cover)])
        field = self.assess(self.usable(unseen(X, X[:0])))
        for reach in np.geomspace(*REACH, ROUNDS + region.k):
            checkpoint()
            parents = field.X[self._followed(field)]
            tries = unseen(region.near(parents, reach, rng), field.X)
            tries = unseen(self.usable(np.vstack([parents[:1], tries])), parents[:1])
            if len(tries):
                field = field.joined(self.assess(tries))
        return field

    def best_by_level(self, field: Field, j: int) -> Array:
        """The best row at each level of the category `j` that the field holds."""
        order = field.ranked(self.question.feasibility)
        return order[np.unique(field.X[order, j], return_index=True)[1]]

    def apart(self, field: Field, order: Array, size: int) -> list[int]:
        """The first `size` rows in `order` that are unlike those before them."""
        U, chosen = self.region.to_unit(field.X), list[int]()
        while len(order) and len(chosen) < size:
            chosen.append(int(order[0]))
            order = order[self.region.squared_distances(U[order], U[order[:1]])[:, 0] > APART**2]
        return chosen

    def _followed(self, field: Field) -> Array:
        """The rows to search around, each once for every try."""
        order = field.ranked(self.question.feasibility)
        others = self.apart(field, order, 1 + STARTS)[1:]
        if self.question.limits:
            others.append(field.ranked(EVEN_ODDS)[0])
        for j in np.flatnonzero(self.region.categorical).tolist():
            others.extend(self.best_by_level(field, j))
        return np.r_[np.full(TRIES, order[0]), np.repeat(np.unique(others), TRIES // 4)].astype(int)
