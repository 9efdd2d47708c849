"""The replicates reduced to what the fit needs, free of the user's units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.data.observations import Observations

# Replicates that agree to this share of the output's spread differ by rounding alone.
ROUNDING = 1e-10


@dataclass(frozen=True)
class Sample:
    """Outputs as (output - centre) / scale. The sign of `scale` turns the longer tail upwards."""

    U: Array  # (n, k)
    y: Array  # the points' averages, (n,)
    counts: Array
    squares: Array  # each point's sum of squared deviations from its average
    scattered: Array  # whether a point's replicates differ
    centre: float
    scale: float
    zero: float  # the user's 0, if no output lies below it; else -inf
    floor: float  # a lowest value that outputs keep hitting, as 0 in counts; else -inf
    ceiling: float
    binary: bool
    constant: bool
    tied: bool  # there are replicates, and they never differ
    deterministic: bool

    @classmethod
    def of(cls, data: Observations, U: Array) -> Self:
        runs = np.concatenate([mean + r for mean, r in zip(data.means, data.residuals, strict=True)])
        values = runs if data.lengths is not None else np.concatenate(list(data.outputs))
        low, high = float(values.min()), float(values.max())
        centre = low + float((runs - low).mean())
        constant = high - low <= 1e-14 * max(abs(low), abs(high))
        # Dividing by the range first keeps squares of very large or small units finite.
        scale = 1.0 if constant else (high - low) * float(np.std((runs - centre) / (high - low)))
        upwards = low >= 0 or (high > 0 and (((data.means - centre) / scale) ** 3).sum() >= 0)
        scale = scale if upwards else -scale
        y = (data.means - centre) / scale * (not constant)
        squares = np.array([(r / scale) @ (r / scale) for r in data.residuals])
        replicated = data.counts > 1
        scattered = squares > ROUNDING**2
        tied = bool(replicated.any() and not scattered.any())
        deterministic = tied and _ties_are_no_accident(y, data.counts)
        levels, repeats = np.unique((values - centre) / scale, return_counts=True)
        random = not (deterministic or constant) and data.lengths is None
        binary = random and len(levels) == 2 and len(values) > 4
        at_end = (repeats >= 3) & (repeats > data.counts.max() * tied) | binary
        if scattered.any() and at_end[[0, -1]].any():
            # Runs that all sit on a bound say that the variance is small, not that its logarithm is endless.
            least = 0.03 * np.min(squares[scattered] / (data.counts[scattered] - 1))
            squares = np.maximum(squares, least * (data.counts - 1))
        return cls(
            U, y, data.counts, squares, scattered, centre, scale,
            zero=-centre / scale if low >= 0 or high <= 0 else -np.inf,
            floor=float(levels[0]) if random and at_end[0] else -np.inf,
            ceiling=float(levels[-1]) if random and at_end[-1] else np.inf,
            binary=binary, constant=constant, tied=tied, deterministic=deterministic,
        )  # fmt: skip

    @property
    def n(self) -> int:
        return len(self.y)

    @property
    def k(self) -> int:
        return self.U.shape[1]

    @property
    def exact(self) -> bool:
        """Whether the averages are to be interpolated."""
        return self.deterministic or self.constant

    @property
    def bottom(self) -> float:
        """The natural lower bound of the mean, or -inf."""
        return self.zero if np.isfinite(self.zero) else self.floor

    @cached_property
    def spans_decades(self) -> bool:
        """Whether the averages have one sign, and the larger are over thirty times the smaller."""
        if np.isinf(self.zero) or self.y.min() <= self.zero:
            return False
        small, large = np.quantile(self.y - self.zero, [0.1, 0.9])
        return bool(large > 30 * small)

    def plausible(self, mean: Array) -> Array:
        """Fitted means for the noise to follow. Over decades they stay near a replicated point's average:
        a fit far below it must not pass its miss off as noise, or the point would lose its say."""
        if not self.spans_decades:
            return mean
        return np.maximum(mean, self.zero + (self.y - self.zero) / (3.5 + 30 / self.counts**3.0))

    def thinned(self, size: int) -> Self:
        """At most `size` points, evenly through the order of simulation."""
        if self.n <= size:
            return self
        # Golden-ratio steps, since a fixed stride would alias with a factorial's order.
        keep = np.sort(np.argsort(np.arange(self.n) * 0.6180339887 % 1)[:size])
        by_point = ("U", "y", "counts", "squares", "scattered")
        return replace(self, **{name: getattr(self, name)[keep] for name in by_point})


def _ties_are_no_accident(values: Array, counts: Array) -> bool:
    """Counts and rare events also give equal replicates, but on few values, and mostly on one."""
    _, level = np.unique(values.round(9), return_inverse=True)
    ties = np.bincount(level, counts - 1)
    varied = len(ties) >= 0.8 * len(values)
    return bool(np.count_nonzero(ties) >= (4 if varied else 5) or ties.sum() - ties.max() >= 12)


def shared_noise(data: Observations) -> float:
    """The average correlation between two points' replicates under common random numbers."""
    rows = [r / np.abs(r).max() for r in data.residuals if len(r) > 1 and r.any()]
    if not data.crn or len(rows) < 2:
        return 0.0
    total, terms = np.zeros((2, max(map(len, rows))))
    own = 0.0
    for r in rows:
        total[: len(r)] += r / np.sqrt(np.mean(r**2))
        terms[: len(r)] += 1
        own += len(r)
    # Renewal cycles fall out of step, so pairing them misses a correlation that their averages do have.
    least = 0.0 if data.lengths is None else 0.7
    return float(np.clip((total @ total - own) / (terms @ (terms - 1)), least, 1))
