"""How precise the fit is now, whether that meets the target, and how many runs would."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.auto import Auto

# Near a zero crossing no relative target could be met, so a mean counts as at least this share of the
# response's average size.
SMALLEST_MEAN = 0.1
# An output that never changed is believed after this many runs: a 1% event would have shown, 19 times in 20.
CONSTANT_RUNS = 300


class Precision:
    """The interval's half-width over the `reference` points, which lie in the unit cube."""

    def __init__(self, metamodel: Auto, reference: Array, settings: Mapping[str, Any]) -> None:
        self.target, self.relative, self.level = settings["target"], settings["relative"], settings["level"]
        sample = self._sample = metamodel.ensemble.sample
        self._runs = int(sample.counts.sum())
        mean, variance = metamodel.ensemble.moments(reference)
        self.error = abs(sample.scale) * math.sqrt(variance.mean())
        size = np.ones(len(reference))
        if self.relative and not sample.constant:
            size = np.abs(sample.centre + sample.scale * mean)
            size = np.maximum(size, SMALLEST_MEAN * size.mean())
        widths = metamodel.quantile(self.level) * abs(sample.scale) * np.sqrt(variance) / size
        self.half_width = float(widths.max())
        self.importance = np.ones(len(reference))
        if self.target is not None and self.half_width > 0:
            # The widest interval decides when to stop, so wide ones weigh more.
            importance = (widths / self.half_width * size.min() / size) ** 2
            self.importance = importance / importance.mean()
        # The error falls as runs^-rate: a little slower than an average's, or faster without noise.
        self._rate = max(2.5 / sample.k, 0.5) if sample.deterministic else 0.45

    @property
    def runs_needed(self) -> int:
        """A forecast of the runs still needed to meet the target."""
        k = self._sample.k
        # A handful of runs can look precise by luck.
        least = CONSTANT_RUNS if self._sample.constant else 10 + 5 * k if self._sample.exact else 20 + 10 * k
        return max(self._runs_to_shrink(self.half_width / self.target), least - self._runs, 0)

    @property
    def reached(self) -> bool:
        return self.target is not None and self.runs_needed == 0

    def figures(self) -> dict[str, float]:
        figures = {"estimated_error": self.error, "half_width": self.half_width}
        if self.target is None:
            return figures | {"runs_to_halve": self._runs_to_shrink(2)}
        return figures | {"runs_needed": self.runs_needed}

    def verdict(self) -> str:
        width, target = (
            f"{100 * value:.3g}%" if self.relative else f"{value:.3g}"
            for value in (self.half_width, self.target)
        )
        return (
            f"After {self._runs:,} runs the {100 * self.level:g}% interval's half-width is at most {width}, "
            f"within the target of {target}."
        )

    def _runs_to_shrink(self, factor: float) -> int:
        return math.ceil(self._runs * (min(factor, 1e6) ** (1 / self._rate) - 1))
