"""The variance of one replicate: the same everywhere, or a smooth function of position and of the mean.

A Gamma regression of squared residuals with a log link. Each group of terms has a prior variance that
the data adjust, so constant noise, noise that follows the mean and noise with a shape all come out.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.axes import warp
from csdweb.core.ensemble.sample import Sample
from csdweb.core.space.spread import even_points, squared_distances

# Variances are in units of the outputs' variance, and stay between these.
SMALLEST, LARGEST = 1e-26, 1e5
KNOWN_FREEDOM = 1e6  # of a variance that needs no estimate
# Runs that all sit on a bound show that the noise is small there, not that there is none. So where runs
# reach a bound, each point counts as showing at least this share of the average variance; or, if the output
# fades to the bound over decades, the square of that edge's margin.
QUIETEST = 0.01

# The prior variance of each group's coefficients, and the weight of that guess in coefficients.
PRIOR_VARIANCES = {
    "constant": 100.0, "edges": 0.5, "height": 0.5, "slopes": 0.6, "levels": 0.3, "broad": 0.3, "fine": 0.05,
}  # fmt: skip
PRIOR_WEIGHT = 2
# Heavy tails make squared residuals scatter more than a normal's, and so say less. That dispersion is drawn
# towards 1 as by so many points, is never under the least, and counts no residual as more than the wildest.
DISPERSION_WEIGHT, LEAST_DISPERSION, WILDEST = 8, 0.6, 30
# Scoring: the most steps, the longest move of a log variance in one, and the move that ends it.
STEPS, LONGEST_MOVE, SETTLED = 25, 1.5, 0.02


class Residuals(NamedTuple):
    """What each point's average says of the noise."""

    squares: Array  # its squared distance from the fit, times its count
    freedom: Array  # the share of a degree of freedom that the fit left it


class Terms(NamedTuple):
    """The regression at m points: log variance = known + columns @ coefficients."""

    known: Array
    columns: Array  # (m, p)
    groups: Array  # each column's group, numbered from 0, which is the constant
    prior: Array  # each group's prior variance

    def variance(self, coefficients: Array) -> Array:
        return np.exp(np.clip(self.known + self.columns @ coefficients, np.log(SMALLEST), np.log(LARGEST)))


@dataclass(frozen=True)
class NoiseModel:
    even: bool
    coefficients: list[float]
    low: float  # the range of the means that it was fitted at; beyond, the variance follows them no further
    high: float
    freedom: float  # of its estimate at one place

    def variance(self, sample: Sample, U: Array, mean: Array) -> Array:
        if sample.exact:
            return np.zeros(len(U))
        return self.terms(sample, U, mean).variance(np.array(self.coefficients))

    def at_points(self, sample: Sample, mean: Array) -> Array:
        """The variance at the sample's own points, never far above what their replicates allow."""
        variance = self.variance(sample, sample.U, plausible(sample, mean))
        return variance if self.even else np.minimum(variance, _largest(sample))

    def terms(self, sample: Sample, U: Array, mean: Array) -> Terms:
        mean = np.clip(mean, self.low, self.high)
        known, groups = np.zeros(len(U)), {"constant": np.ones((len(U), 1))}
        if not self.even and sample.edges:
            # Counts, proportions and waits all get quieter as their mean nears a bound.
            nearness = np.log([edge.gap(mean) / edge.gap(np.zeros(1)) for edge in sample.edges]).T
            known = nearness.sum(axis=1)
            if not sample.binary:
                groups["edges"] = nearness
        if not self.even and not sample.binary:
            groups |= {"height": self._height(mean), **_position(sample, U)}
        prior = [PRIOR_VARIANCES[name] / (sample.k if name in ("slopes", "levels") else 1) for name in groups]
        sizes = [columns.shape[1] for columns in groups.values()]
        return Terms(
            known, np.hstack(list(groups.values())), np.repeat(range(len(sizes)), sizes), np.array(prior)
        )

    def _height(self, mean: Array) -> Array:
        """The log distance from a little beyond the end of the means' range where they gather."""
        end = min(self.low, self.high, key=abs)
        beyond = 0.1 * max(self.high - self.low, 1.0)
        return np.log((np.abs(mean - end) + beyond) / (abs(end) + beyond))[:, None]


def plausible(sample: Sample, mean: Array) -> Array:
    """Fitted means for the noise to follow. Over decades they stay within a factor of each point's average:
    a fit far below it must not pass its miss off as noise, or the point would lose its say."""
    edge = sample.decades_from
    if edge is None:
        return mean
    factor = 3.5 + 30 / sample.counts**3.0  # 33 for one run, 7 for two, and then about 4
    return edge.value + edge.side * np.maximum(edge.distance(mean), edge.distance(sample.y) / factor)


def fit_noise(sample: Sample, mean: Array, residuals: Residuals, *, even: bool = False) -> NoiseModel:
    """Fit to the replicates' scatter and to the averages' residuals."""
    noise = NoiseModel(even, [0.0], float(mean.min()), float(mean.max()), KNOWN_FREEDOM)
    if sample.exact:
        return noise
    if sample.binary and not even:
        # A two-valued output's variance follows from its mean: p (1 - p), in the outputs' units.
        constant = sum(np.log(edge.gap(np.zeros(1))[0]) for edge in sample.edges)
        return replace(noise, coefficients=[float(constant)])
    freedom = np.maximum(sample.freedom + residuals.freedom, 1e-6)
    observed = (sample.squares + np.minimum(residuals.squares, _largest(sample))) / freedom + SMALLEST
    if sample.reaches_edge:
        edge = None if even else sample.decades_from
        quietest = edge.margin**2 if edge else QUIETEST * np.average(observed, weights=freedom)
        observed = np.maximum(observed, quietest)
    if even:
        constant = np.log(np.average(observed, weights=freedom))
        return replace(noise, coefficients=[float(constant)], freedom=float(freedom.sum()))
    coefficients, local_freedom = _gamma_regression(noise.terms(sample, sample.U, mean), observed, freedom)
    return replace(noise, coefficients=coefficients.tolist(), freedom=max(local_freedom, 2.0))


def _gamma_regression(terms: Terms, observed: Array, freedom: Array) -> tuple[Array, float]:
    """The coefficients, by Fisher scoring, and the degrees of freedom of a fitted variance at one place."""
    X, prior, dispersion = terms.columns, terms.prior.copy(), 1.0
    coefficients = _first_coefficients(terms, observed, freedom)
    for _ in range(STEPS):
        excess = observed / terms.variance(coefficients) - 1
        weight, precision = freedom / (2 * dispersion), 1 / prior[terms.groups]
        covariance = np.linalg.inv(X.T @ (weight[:, None] * X) + np.diag(precision))
        step = covariance @ (X.T @ (weight * excess) - precision * coefficients)
        move = np.abs(X @ step).max()
        coefficients += step / max(1.0, move / LONGEST_MOVE)
        # Each group's variance is its coefficients' squares over their effective number (MacKay's update).
        used = np.bincount(terms.groups, 1 - precision * covariance.diagonal())
        squares = np.bincount(terms.groups, coefficients**2)
        prior[1:] = ((squares + PRIOR_WEIGHT * terms.prior) / (used + PRIOR_WEIGHT))[1:]
        dispersion = _dispersion(excess, freedom, used.sum())
        if move < SETTLED:
            break
    # Heavy tails cost no freedom: a wild run raises a mean and its standard error together.
    return coefficients, float(freedom.sum() / max(used.sum(), 1))


def _first_coefficients(terms: Terms, observed: Array, freedom: Array) -> Array:
    """Scoring lowers a variance slowly, so it starts from a regression of the logarithms, zeros aside."""
    X, logs = terms.columns, np.log(observed) - terms.known
    weight = np.where(observed > 2 * SMALLEST, freedom / 4, 0)
    precision = np.diag(1 / terms.prior[terms.groups])
    coefficients = np.linalg.solve(X.T @ (weight[:, None] * X) + precision, X.T @ (weight * logs))
    # The mean of the logarithms lies below the logarithm of the mean.
    ratios = np.exp(np.clip(logs - X @ coefficients, -30, np.log(WILDEST)))
    coefficients[0] += np.log(np.average(ratios, weights=freedom))
    return coefficients


def _dispersion(excess: Array, freedom: Array, used: float) -> float:
    scatter = freedom / 2 @ np.minimum(excess, WILDEST) ** 2
    spare = max(np.minimum(freedom, 1).sum() - used, 0)
    return max((scatter + DISPERSION_WEIGHT) / (spare + DISPERSION_WEIGHT), LEAST_DISPERSION)


def _largest(sample: Sample) -> Array:
    """A generous limit on the variance of each point with five runs that differ: 80 times theirs, falling
    to 20 with more. Without it, a poor fit could pass its misses off as noise."""
    freedom = np.maximum(sample.counts - 1, 1)
    known = (freedom >= 4) & sample.scattered
    return np.where(known, sample.squares / freedom * (20 + 1000 / freedom**2), np.inf)


def _position(sample: Sample, U: Array) -> dict[str, Array]:
    """Slopes and bumps along the numbers, and a term for each level of each category."""
    axes = sample.axes
    groups: dict[str, Array] = {}
    W = warp(np.clip(axes.numbers(U), 0, 1), axes.crowding)[0]
    if numbers := W.shape[1]:
        groups |= {"slopes": 2 * W - 1, "broad": _bumps(W, min(5**numbers, 32), length=0.25)}
    if numbers in (1, 2):  # with more, no budget fills the space finely enough
        groups["fine"] = _bumps(W, 12 * numbers**2, length=0.09)
    if len(axes.categorical):
        groups["levels"] = axes.membership(axes.levels(U))
    return groups


def _bumps(W: Array, size: int, length: float) -> Array:
    """Gaussian bumps spread over a little more than the cube, scaled to the same prior variance everywhere."""
    k = W.shape[1]
    bumps = np.exp(-squared_distances(W, 1.2 * even_points(size, k) - 0.1) / (2 * k * length**2))
    return bumps / np.linalg.norm(bumps, axis=1, keepdims=True)
