"""Map the mean responses: know them as well as can be, everywhere."""

import math
from collections.abc import Mapping

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import number
from csdweb.core.goals.base import Goal, Unknowns
from csdweb.core.goals.failures import Failures
from csdweb.core.goals.posterior import Posterior
from csdweb.core.goals.question import Question
from csdweb.core.space.candidates import reference_points

# Near a zero crossing no relative target could be met, so a mean counts as at least this share of the
# response's average size.
SMALLEST_MEAN = 0.1
# Each output counts by the share of its own squared error that a run removes. One whose error is under this
# share of its variance is all but known, and counts for less: a cost without noise must not draw every run.
SETTLED = 1e-3
RESOLVED = 1e-9  # of an output's variance: a fit without noise cannot tell smaller errors from rounding


class Precision:
    """How well one output is known at the `reference` points, which lie in the unit cube."""

    def __init__(self, posterior: Posterior, reference: Array, question: Question) -> None:
        self.posterior = posterior
        mean, variance = posterior.moments(reference)
        self.variance = float(variance.mean())
        self.error = posterior.scale * math.sqrt(self.variance)
        size = np.ones(len(reference))
        if question.relative and not posterior.constant:
            size = np.maximum(np.abs(mean), SMALLEST_MEAN * np.abs(mean).mean())
        widths = posterior.metamodel.quantile(question.level) * posterior.scale * np.sqrt(variance) / size
        self.half_width = float(widths.max())
        self.importance = np.full(len(reference), 1 / len(reference))
        if question.target is not None and self.half_width > 0:
            # The widest interval decides when to stop, so wide ones weigh more.
            importance = (widths / self.half_width * size.min() / size) ** 2
            self.importance = importance / importance.sum()


class Map(Goal):
    score_label = "Fall in mean squared error per run"

    def __init__(self, question: Question, posteriors: Mapping[str, Posterior], failures: Failures) -> None:
        super().__init__(question, posteriors, failures)
        self.reference = reference_points(self.region, corners=question.target is not None)
        if failures.seen:
            self.reference = self.region.to_unit(self.usable(self.region.from_unit(self.reference)))
        self.precision = {name: Precision(p, self.reference, question) for name, p in posteriors.items()}
        self.widest = max(self.precision.values(), key=lambda precision: precision.half_width)

    def unknowns(self, runs_left: float) -> list[Unknowns]:
        return [
            Unknowns(name, self.reference, precision.importance * self._weight(precision))
            for name, precision in self.precision.items()
        ]

    @property
    def resolved(self) -> bool:
        return all(each.posterior.exact and each.variance < RESOLVED for each in self.precision.values())

    @property
    def worth_unit(self) -> float:
        if len(self.posteriors) > 1:
            return 1.0
        return 0.0 if self.main.constant else self.main.scale**2

    def purpose(self, runs_left: float, new: float, old: float, per: str) -> str:
        if len(self.posteriors) > 1:
            gain, rival = f"the outputs' squared errors by {number(100 * new)}%", f"{number(100 * old)}%"
        else:
            gain, rival = f"the mean squared error by {number(new)}", number(old)
        clause = f"the best new point lowers {gain} per {per}"
        return f"{clause}, the best old one by {rival}" if old else clause

    def figures(self) -> dict[str, float]:
        main = self.precision[self.output]
        if self.runs_needed is None:
            halve = self.runs_to_shrink(2, self.main)
            return {"estimated_error": main.error, "half_width": main.half_width, "runs_to_halve": halve}
        width = self.widest.half_width
        return {"estimated_error": main.error, "half_width": width, "runs_needed": self.runs_needed}

    def standing(self) -> str:
        if len(self.posteriors) == 1:
            return f"the estimated error is {number(self.widest.error)}"
        errors = (f"{number(precision.error)} for {name}" for name, precision in self.precision.items())
        return f"the estimated error is {', '.join(errors)}"

    def runs_to_tolerance(self) -> int | None:
        target = self.question.target
        if target is None:
            return None
        return max(self.runs_to_shrink(p.half_width / target, p.posterior) for p in self.precision.values())

    def achievement(self) -> str:
        width, target = (
            f"{number(100 * value)}%" if self.question.relative else number(value)
            for value in (self.widest.half_width, self.question.target or 0.0)
        )
        every = " for every output" if len(self.posteriors) > 1 else ""
        interval = f"{100 * self.question.level:g}% interval"
        return f"the {interval}'s half-width is at most {width}{every}, within the target of {target}"

    def _weight(self, precision: Precision) -> float:
        if len(self.posteriors) == 1:
            return 1.0
        if precision.posterior.constant:
            return 0.0
        if self.question.target is None:
            return 1 / (precision.variance + SETTLED) / len(self.posteriors)
        # The outputs furthest from the target keep the study going, so they come first.
        behind = [(each.half_width / self.widest.half_width) ** 2 for each in self.precision.values()]
        share = (precision.half_width / self.widest.half_width) ** 2 / sum(behind)
        return share / max(precision.variance, 1e-30)
