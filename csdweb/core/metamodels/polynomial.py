"""Polynomial regression on the averages (Kleijnen and van Beers, monotone Kriging, appendix 2)."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.special import stdtrit

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.base.parameters import Parameter
from csdweb.core.base.streams import stream
from csdweb.core.data.noise import NO_REPLICATES, Noise
from csdweb.core.data.resampling import percentile_interval, resample
from csdweb.core.kriging.trend import Trend
from csdweb.core.metamodels.base import LeftOut, Metamodel
from csdweb.core.metamodels.least_squares import delete_each

ORDER = Parameter(
    "order", "Order of the polynomial", "integer", 2, "1 is a plane; 2 adds squares and products.",
    low=1, high=2,
)  # fmt: skip
INTERVALS = Parameter(
    "intervals", "Intervals", "choice", "classic",
    "Student's t with each point's own variance, or percentiles of refits to resampled replicates.",
    choices=("classic", "bootstrap"),
)  # fmt: skip

_INTERVAL_RESAMPLES = 1000  # 50 in each tail of a 90% interval
_LEAST_FREEDOM = 1e-9  # of a residual, 1 - leverage: it is 0 at a point that the polynomial must pass through


@dataclass(frozen=True, eq=False)
class Polynomials:
    """B polynomials with the same terms; `beta` is (B, q)."""

    trend: Trend
    beta: Array

    def __call__(self, U: Array) -> Array:
        return self.beta @ self.trend.basis(U).T


class Polynomial(Metamodel):
    """Ordinary least squares, which stays unbiased under unequal variances; the intervals allow for them."""

    name = "polynomial"
    title = "Polynomial regression"
    summary = (
        "A first- or second-order polynomial: easy to read, but biased wherever the response is not one."
    )
    parameters = (ORDER, INTERVALS)

    @cached_property
    def coefficients(self) -> dict[str, float]:
        """Each term's coefficient in the user's units, under names such as constant, s, s^2 and s*d."""
        factors = self.region.factors
        names = [f"log({f.name})" if f.log else f.name for f in factors]
        ends = [(math.log(f.low), math.log(f.high)) if f.log else (f.low, f.high) for f in factors]
        # The fit is in z = slope * x + offset; multiplying out each term gives the terms in x.
        slope = [1 / (high - low) for low, high in ends]
        offset = [-(low + high) / 2 / (high - low) for low, high in ends]
        totals = dict.fromkeys(self.trend.terms, 0.0)
        for term, beta in zip(self.trend.terms, self.beta, strict=True):
            for takes_x in product((True, False), repeat=len(term)):
                choice = list(zip(term, takes_x, strict=True))
                weight = math.prod(slope[j] if x else offset[j] for j, x in choice)
                totals[tuple(j for j, x in choice if x)] += float(beta) * weight
        return {_term_name(term, names): value for term, value in totals.items()}

    def _fit(self, U: Array) -> None:
        self.U, self.trend = U, Trend(self.region.k, self.settings["order"])
        self.replicated = self.data.replicated
        if self.settings["intervals"] == "bootstrap" and not self.replicated:
            raise InputError(NO_REPLICATES.format("A bootstrap interval", "classic intervals"), "intervals")
        # Without replicates the variance comes from the residuals, which takes one point more.
        spare = 0 if self.replicated else 1
        self.trend.require(U, spare, f"A polynomial of order {self.trend.order}")
        self.solver = np.linalg.pinv(self.trend.basis(U))  # (X'X)^-1 X'
        self.beta = self._regress(self.data.means[None])[0]
        if self.replicated:
            self.noise = Noise(self.data, U)
            self.notes += self.noise.notes()
            self.notes.append(
                Note(
                    "The intervals show sampling noise only, not the polynomial's lack of fit.", "noise-only"
                )
            )
        else:
            self.notes.append(
                Note("No point is replicated, so the intervals come from the residuals.", "no-replicates")
            )

    def _refits(self, resamples: int, rng: np.random.Generator, kind: str) -> Curves:
        means = resample(Noise(self.data, self.U), resamples, rng, kind).means
        return Polynomials(self.trend, self._regress(means))

    def _paths(self, size: int, rng: np.random.Generator) -> Curves:
        if self.replicated:
            return self._refits(size, rng, "distribution-free")
        # The wild bootstrap: each residual stays at its point and takes a random factor.
        residuals = (self.data.means - self._predict(self.U)) / np.sqrt(self._residual_freedom())
        changes = rng.standard_normal((size, self.data.n)) * residuals
        return Polynomials(self.trend, self.beta + changes @ self.solver.T)

    def _leave_one_out(self, level: float) -> LeftOut:
        data, tail = self.data, (1 + level) / 2
        root, precision, residuals = deletion = delete_each(
            data.means, self.trend.basis(self.U), np.eye(data.n)
        )
        if self.replicated:
            quantile = stdtrit(data.counts.sum() - data.n, tail)
            half_width = quantile * np.sqrt(root**2 @ (self.noise.variances / data.counts)) / precision
        else:
            freedom = max(data.n - len(self.beta) - 1, 1)
            others = np.maximum(residuals @ residuals - residuals * deletion.errors, 0) / freedom
            half_width = stdtrit(freedom, tail) * np.sqrt(others / precision)
        predicted = data.means - deletion.errors
        return LeftOut(predicted, predicted - half_width, predicted + half_width)

    def _residual_freedom(self) -> Array:
        """The share of each point's variance that its residual shows, (n,)."""
        leverage = np.vecdot(self.trend.basis(self.U), self.solver.T)
        return np.maximum(1 - leverage, _LEAST_FREEDOM)

    def _regress(self, Y: Array) -> Array:
        beta = (Y - Y[:, :1]) @ self.solver.T  # the shift keeps a constant output exact
        beta[:, 0] += Y[:, 0]
        return beta

    def _predict(self, U: Array) -> Array:
        return self.trend.basis(U) @ self.beta

    def _gradient(self, U: Array) -> Array:
        return np.stack([self.trend.slopes(U, j) @ self.beta for j in range(self.region.k)], axis=1)

    def _variance(self, U: Array) -> Array:
        return self._variance_and_freedom(U)[0]

    def _interval(self, U: Array, level: float) -> tuple[Array, Array]:
        if self.settings["intervals"] == "bootstrap":
            return percentile_interval(self._interval_curves(U), level)
        variance, freedom = self._variance_and_freedom(U)
        half_width = stdtrit(freedom, (1 + level) / 2) * np.sqrt(variance)
        return self._predict(U) - half_width, self._predict(U) + half_width

    @cached_property
    def _interval_curves(self) -> Curves:
        return self.refits(_INTERVAL_RESAMPLES, stream(self.seed, "polynomial intervals"))

    def _variance_and_freedom(self, U: Array) -> tuple[Array, Array | int]:
        """A prediction is a weighted sum of the averages, so its variance follows from theirs."""
        weights, counts = self.trend.basis(U) @ self.solver, self.data.counts
        if not self.replicated:
            variances = (self.data.means - self._predict(self.U)) ** 2 / self._residual_freedom()
            return weights**2 @ variances, self.data.n - len(self.beta)
        if self.data.paired:
            return np.maximum(np.vecdot(weights @ self.noise.spread, weights), 0) / counts[0], counts[0] - 1
        parts = weights**2 * self.noise.spread / counts
        variance = parts.sum(axis=1)
        shares = np.divide(parts, variance[:, None], out=np.ones_like(parts), where=variance[:, None] > 0)
        return variance, np.maximum(1 / (shares**2 @ (1 / np.maximum(counts - 1, 1))), 1)  # Satterthwaite


def _term_name(term: tuple[int, ...], names: list[str]) -> str:
    powers = [names[j] if power == 1 else f"{names[j]}^{power}" for j, power in Counter(term).items()]
    return "*".join(powers) or "constant"
