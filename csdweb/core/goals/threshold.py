"""Find where the mean is above a value, and where below."""

import itertools
import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import number, share
from csdweb.core.base.notes import Note
from csdweb.core.base.streams import stream
from csdweb.core.goals.answers import Crossing, Split
from csdweb.core.goals.base import Goal, Unknowns
from csdweb.core.goals.failures import Failures
from csdweb.core.goals.posterior import Posterior
from csdweb.core.goals.question import Question
from csdweb.core.space.designs import even_settings

GRID = 4000  # points that the shares are counted on: a share of 1% is then known to a few tenths of itself
UNKNOWNS, CANDIDATES = 300, 150  # drawn from them, by how doubtful they are
# The design doubts a point as if its error were this many times the fit's own figure: fits err on the sure side.
CAUTION = 1.3
LINE = 1001  # points along an input in the search for crossings
MOST_LINES = 60  # combinations of levels whose crossings are listed


class Threshold(Goal):
    score_label = "Share of the region that a run helps to decide"

    def __init__(self, question: Question, posteriors: Mapping[str, Posterior], failures: Failures) -> None:
        super().__init__(question, posteriors, failures)
        assert question.threshold is not None
        self.threshold = question.threshold
        # The same points at every step, so that the shares compare.
        self.X = self.usable(even_settings(self.region, GRID))
        self.z, self.variance = self._distance(self.X)
        self.sure = self.main.metamodel.quantile(question.level)
        self.above, self.below = (
            float((self.z >= self.sure).sum()) / GRID,
            float((self.z <= -self.sure).sum()) / GRID,
        )
        self.undecided = float((np.abs(self.z) < self.sure).sum()) / GRID
        # In logarithms, so that the least certain points still lead when the threshold is far from all.
        self._log_doubt = -((self.z / CAUTION) ** 2) / 2

    @property
    def decisive(self) -> Mapping[str, Posterior]:
        return {self.output: self.main}

    def unknowns(self, runs_left: float) -> list[Unknowns]:
        """A run is worth the share of the error that it removes at the points that may lie on either side."""
        rows, counts = self._doubtful(UNKNOWNS, stream(self.question.seed, "threshold", self.runs))
        doubted = max(float(np.exp(self._log_doubt).sum()), 1.0) / GRID
        importance = (
            doubted * counts / UNKNOWNS / (self.main.deviation(self.variance[rows]) / self.main.scale) ** 2
        )
        return [Unknowns(self.output, self.region.to_unit(self.X[rows]), importance)]

    def candidates(self, rng: np.random.Generator) -> Array:
        return self.X[self._doubtful(CANDIDATES, rng)[0]]

    def open_to_surprise(self, X: Array) -> Array:
        """Not where a run would lie far from the threshold."""
        mean, reach = self.main.reach(self.region.to_unit(X))
        return np.abs(mean - self.threshold) < reach

    def purpose(self, runs_left: float, new: float, old: float, per: str) -> str:
        value = number(self.threshold)
        if not self.undecided:
            return f"no point is undecided, so they test those where the mean comes nearest to {value}"
        part = f"{share(self.undecided)} of the region"
        return f"they go where they tell most about the {part} that may lie on either side of {value}"

    def chance(self, X: Array) -> Array:
        return self.main.chance(self._distance(X)[0])

    @cached_property
    def answer(self) -> Split:
        return Split(
            self.output, self.threshold, self.question.level,
            self.above, self.below, self.undecided,
            failing=(GRID - len(self.X)) / GRID,
            misplaced=float(self.main.chance(-np.abs(self.z)).sum()) / GRID,
            crossings=tuple(self._crossings()),
            notes=(*self.warnings, *self._notes()),
        )  # fmt: skip

    def figures(self) -> dict[str, float]:
        figures = {"above": self.above, "below": self.below, "undecided": self.undecided}
        return figures if self.runs_needed is None else figures | {"runs_needed": self.runs_needed}

    def standing(self) -> str:
        return f"{share(self.undecided)} of the region is undecided"

    def runs_to_tolerance(self) -> int | None:
        tolerance = self.question.tolerance
        return None if tolerance is None else self.runs_to_shrink(self.undecided / tolerance, self.main)

    def achievement(self) -> str:
        return f"{self.standing()}, within the tolerance of {number(100 * (self.question.tolerance or 0.0))}%"

    def _distance(self, X: Array) -> tuple[Array, Array]:
        """How many standard errors each mean lies above the threshold, and the errors' variances."""
        mean, variance = self.main.moments(self.region.to_unit(X))
        z = -self.main.score(mean, variance, self.threshold)
        # An output without noise that equals the threshold is surely not above it.
        return np.where((z == 0) & self.main.exact, -np.inf, z).clip(-1e6, 1e6), variance

    def _doubtful(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """A systematic sample of `size` points by their doubt: the distinct rows, and how often each came."""
        total = np.cumsum(np.exp(self._log_doubt - self._log_doubt.max()))
        rows = np.searchsorted(total, (np.arange(size) + rng.random()) / size * total[-1])
        return np.unique(rows, return_counts=True)

    def _crossings(self) -> list[Crossing]:
        region = self.region
        numeric = np.flatnonzero(~region.categorical)
        counts = region.level_counts[region.categorical].tolist()
        if len(numeric) != 1 or math.prod(counts) > MOST_LINES:
            return []
        j = int(numeric[0])
        values = np.unique(region.from_unit(np.linspace(0, 1, LINE)[:, None].repeat(region.k, axis=1))[:, j])
        crossings = []
        for positions in itertools.product(*map(range, counts)):
            X = np.zeros((len(values), region.k))
            X[:, j], X[:, region.categorical] = values, positions
            crossings += self._crossings_along(X[region.contains(X) & ~self.failures.avoided(X)], j)
        return crossings

    def _crossings_along(self, X: Array, j: int) -> list[Crossing]:
        if len(X) < 2:
            return []
        name, x, z = self.region.names[j], X[:, j], self._distance(X)[0]
        excess = self.main.moments(self.region.to_unit(X))[0] - self.threshold
        levels = {key: label for key, label in self.region.named(X[0]).items() if key != name}
        decided = np.flatnonzero(np.abs(z) >= self.sure)
        crossings = []
        for i in np.flatnonzero((excess[:-1] > 0) != (excess[1:] > 0)):
            value = x[i] + (x[i + 1] - x[i]) * excess[i] / (excess[i] - excess[i + 1])
            lower, upper = (
                x[decided[decided <= i].max(initial=0)],
                x[decided[decided > i].min(initial=len(x) - 1)],
            )
            crossings.append(
                Crossing(name, float(value), float(lower), float(upper), bool(excess[i + 1] > 0), levels)
            )
        return crossings

    def _notes(self) -> list[Note]:
        if self.main.constant:
            text = f"Every run so far gave {number(self.data.means[0])}, so nothing shows a crossing yet."
            return [Note(text, "threshold-out-of-reach")]
        if not ((self.z >= self.sure).all() or (self.z <= -self.sure).all()):
            return []
        mean = self.main.moments(self.region.to_unit(self.X))[0]
        side = "above" if self.z[0] > 0 else "below"
        text = (
            f"The mean is surely {side} {number(self.threshold)} everywhere: it runs from about {number(mean.min())} "
            f"to {number(mean.max())}. Check the threshold and its unit, or widen the region; the runs are kept."
        )
        return [Note(text, "threshold-out-of-reach")]
