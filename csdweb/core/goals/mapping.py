"""Map the mean response: know it as well as can be, everywhere."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from csdweb.core.goals.base import Goal, Unknowns
from csdweb.core.goals.posterior import Posterior
from csdweb.core.space.candidates import reference_points

# Near a zero crossing no relative target could be met, so a mean counts as at least this share of the
# response's average size.
SMALLEST_MEAN = 0.1
# An output that never changed is believed after this many runs: a 1% event would have shown, 19 times in 20.
CONSTANT_RUNS = 300
NOISY_RATE = 0.45  # the error falls as runs^-rate, a little slower than an average's
SMOOTHNESS = 2.5  # without noise the rate is this over the number of inputs, as for a Matérn 5/2 kernel


class Map(Goal):
    def __init__(self, posteriors: Mapping[str, Posterior], settings: Mapping[str, Any]) -> None:
        super().__init__(posteriors, settings)
        self.target, self.relative, self.level = settings["target"], settings["relative"], settings["level"]
        self.reference = reference_points(self.region, corners=self.target is not None)
        main = self.main
        mean, variance = main.moments(self.reference)
        self.error = main.scale * math.sqrt(variance.mean())
        size = np.ones(len(self.reference))
        if self.relative and not main.constant:
            size = np.maximum(np.abs(mean), SMALLEST_MEAN * np.abs(mean).mean())
        widths = main.metamodel.quantile(self.level) * main.scale * np.sqrt(variance) / size
        self.half_width = float(widths.max())
        self.importance = np.ones(len(self.reference))
        if self.target is not None and self.half_width > 0:
            # The widest interval decides when to stop, so wide ones weigh more.
            importance = (widths / self.half_width * size.min() / size) ** 2
            self.importance = importance / importance.mean()
        self._rate = max(SMOOTHNESS / self.region.k, 0.5) if main.deterministic else NOISY_RATE

    def unknowns(self) -> list[Unknowns]:
        return [Unknowns(next(iter(self.posteriors)), self.reference, self.importance / len(self.reference))]

    @property
    def worth_unit(self) -> float:
        return 0.0 if self.main.constant else self.main.scale**2

    def benefit(self, score: float) -> str:
        return f"lowers the mean squared error by {score:.3g}"

    @property
    def runs_needed(self) -> int | None:
        if self.target is None:
            return None
        # A handful of runs can look precise by luck.
        least = 10 + 5 * self.region.k
        if self.main.constant:
            least = CONSTANT_RUNS
        elif not self.main.exact:
            least *= 2
        return max(self._runs_to_shrink(self.half_width / self.target), least - self.runs, 0)

    def figures(self) -> dict[str, float]:
        figures = {"estimated_error": self.error, "half_width": self.half_width}
        if self.runs_needed is None:
            return figures | {"runs_to_halve": self._runs_to_shrink(2)}
        return figures | {"runs_needed": self.runs_needed}

    def standing(self) -> str:
        return f"the estimated error is {self.error:.3g}"

    def verdict(self) -> str:
        width, target = (
            f"{100 * value:.3g}%" if self.relative else f"{value:.3g}"
            for value in (self.half_width, self.target)
        )
        return (
            f"After {self.runs:,} runs the {100 * self.level:g}% interval's half-width is at most {width}, "
            f"within the target of {target}."
        )

    def _runs_to_shrink(self, factor: float) -> int:
        return math.ceil(self.runs * (min(factor, 1e6) ** (1 / self._rate) - 1))
