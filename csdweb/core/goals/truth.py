"""A goal's true answer on a built-in model, and how far a study's answer is from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.streams import stream
from csdweb.core.goals.question import Question
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Model
from csdweb.core.space.designs import even_settings, unseen
from csdweb.core.space.region import Region

POINTS = 1000  # that the truth is worked out at; for some models each takes a millisecond
ROUNDS, TRIES, REACH = 12, 40, (0.1, 1e-4)  # of the search around the best of them
LEAST_LOSS = 1e-4  # so that one exact hit does not decide a geometric mean


@dataclass(frozen=True, eq=False)
class TrueBest:
    x: Array
    value: float  # of the objective
    feasible: bool  # if not, no setting is, and this one comes nearest


class Truth:
    """`region` is the model's, less what limits on the inputs exclude."""

    def __init__(self, model: Model, region: Region, question: Question) -> None:
        self.model, self.region, self.question = model, region, question
        self.output = question.output or next(iter(model.output_labels))
        self._sign = -1 if question.goal == "maximize" else 1
        self._X = even_settings(region, POINTS)
        self._means = model.truths(self._X)

    def at(self, x: Array) -> dict[str, float]:
        """Every output's mean at one setting."""
        return {name: float(values[0]) for name, values in self.model.truths(x[None]).items()}

    @cached_property
    def best(self) -> TrueBest:
        rng = stream(0, "truth")
        best = self._best_of(self._X, self._means)
        for reach in np.geomspace(*REACH, ROUNDS):
            X = best.x[None]
            X = np.vstack([X, unseen(self.region.near(X.repeat(TRIES, axis=0), reach, rng), X)])
            best = self._best_of(X, self.model.truths(X))
        return best

    def regret(self, x: Array) -> float:
        """How far a setting falls short of the best, as a share of how far the region's median does.

        A setting that breaks a limit counts at least by its excess, as a share of the limit.
        """
        means = self.model.truths(x[None])
        spread = abs(float(np.median(self._means[self.output])) - self.best.value) or 1.0
        shortfall = abs(float(means[self.output][0]) - self.best.value) / spread
        return max(shortfall, float(self._excess(means)[0]), LEAST_LOSS)

    @property
    def above(self) -> float:
        """The share of the region whose mean is above the threshold."""
        return float(np.mean(self._means[self.output] > self.question.threshold))

    def misplaced(self, metamodel: Metamodel) -> float:
        """The share of the region that a fit puts on the wrong side of the threshold."""
        predicted, threshold = metamodel.predict(self.region.labelled(self._X)), self.question.threshold
        return max(
            float(np.mean((predicted > threshold) != (self._means[self.output] > threshold))), LEAST_LOSS
        )

    def _excess(self, means: dict[str, Array]) -> Array:
        excess = np.zeros(len(means[self.output]))
        for limit in self.question.limits:
            size = abs(limit.bound) or np.ptp(self._means[limit.output]) or 1.0
            excess = np.maximum(excess, -limit.room(means[limit.output]) / size)
        return excess

    def _best_of(self, X: Array, means: dict[str, Array]) -> TrueBest:
        excess = self._excess(means)
        row = np.lexsort([self._sign * means[self.output], excess])[0]
        return TrueBest(X[row], float(means[self.output][row]), bool(excess[row] == 0))
