"""The variance of one replicate, as a smooth function of position and of the mean response.

A Gamma regression of squared residuals with a log link. Each group of terms has a prior variance that
the data adjust, so constant noise, noise that follows the mean and noise with a shape all come out.
"""

from dataclasses import dataclass, replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.kernels import crowding, warp
from csdweb.core.ensemble.sample import Sample
from csdweb.core.space.spread import even_points, squared_distances

SMALLEST = 1e-26  # variance, in units of the outputs' variance
# Prior variances of the groups: level, nearness to a bound, height of the mean, slopes, broad and fine bumps.
PRIOR = (100.0, 0.5, 0.5, 0.6, 0.3, 0.05)


@dataclass(frozen=True)
class NoiseModel:
    """`low` and `high` bound the means it was fitted at; `freedom` is that of a local variance estimate."""

    coefficients: list[float]
    bends: list[float]
    low: float
    high: float
    margin: float
    freedom: float

    def variance(self, sample: Sample, U: Array, mean: Array) -> Array:
        if sample.exact:
            return np.zeros(len(U))
        known, groups = self.terms(sample, U, mean)
        return np.exp(np.clip(known + np.hstack(groups) @ self.coefficients, np.log(SMALLEST), 12))

    def at_points(self, sample: Sample, mean: Array) -> Array:
        """The variance at the sample's own points, never far above what their replicates allow."""
        return np.minimum(self.variance(sample, sample.U, sample.plausible(mean)), _largest(sample))

    def terms(self, sample: Sample, U: Array, mean: Array) -> tuple[Array, list[Array]]:
        """The log variance expected in advance, and the groups of regressors."""
        mean = np.clip(mean, self.low, self.high)
        bottom = sample.floor if sample.binary else sample.bottom
        # Counts, proportions and waits all get quieter as their mean nears a bound.
        bounds = np.zeros((len(U), 2))
        for j, (bound, sign) in enumerate([(bottom, 1), (sample.ceiling, -1)]):
            if np.isfinite(bound):
                gap = np.maximum(sign * (mean - bound), 0) + self.margin
                bounds[:, j] = np.log(gap / (abs(bound) + self.margin))
        level = np.ones((len(U), 1))
        if sample.binary:
            return bounds.sum(axis=1), [level]
        reach = 0.1 * max(self.high - self.low, 1.0)
        height = np.log((mean - self.low + reach) / (abs(self.low) + reach))
        W = warp(np.clip(U, 0, 1), np.array(self.bends))[0]
        groups = [level, bounds, height[:, None], 2 * W - 1, _bumps(W, min(5**sample.k, 32), 0.25)]
        if sample.k <= 2:
            groups.append(_bumps(W, 12 * sample.k**2, 0.09))
        return bounds.sum(axis=1), groups


def _largest(sample: Sample) -> Array:
    """A generous limit on each point's variance. Without it, a poor fit could pass its misses off as noise."""
    freedom = np.maximum(sample.counts - 1, 1)
    known = (freedom >= 4) & sample.scattered
    return np.where(known, sample.squares / freedom * (20 + 1000 / freedom**2), np.inf)


def _bumps(W: Array, size: int, length: float) -> Array:
    k = W.shape[1]
    bumps = np.exp(-squared_distances(W, 1.2 * even_points(size, k) - 0.1) / (2 * k * length**2))
    return bumps / np.linalg.norm(bumps, axis=1, keepdims=True)


def fit_noise(sample: Sample, mean: Array, misfit: Array, share: Array) -> NoiseModel:
    """Fit to the replicates' scatter, plus each average's squared `misfit` with `share` of a degree."""
    # How near a bound the mean may count as being: a few runs of zeros do not show that there is no noise.
    if np.isfinite(sample.floor) or np.isfinite(sample.ceiling):
        margin = 2 * (1 + min(-sample.floor, sample.ceiling)) / sample.counts.sum() ** 0.75
    else:
        margin = float(np.clip((sample.y.min() - sample.zero) / 2, 1e-13, 1))
    noise = NoiseModel([0.0], crowding(sample.U).tolist(), float(mean.min()), float(mean.max()), margin, 1e6)
    if sample.exact:
        return noise
    if sample.binary:
        # A two-valued output's variance follows from its mean: p (1 - p), in the outputs' units.
        level = np.log((margin - sample.floor) * (sample.ceiling + margin))
        return replace(noise, coefficients=[float(level)])
    known, groups = noise.terms(sample, sample.U, mean)
    terms = np.hstack(groups)
    group = np.repeat(np.arange(len(groups)), [g.shape[1] for g in groups])
    freedom = np.maximum(sample.counts - 1 + share, 1e-6)
    observed = (sample.squares + np.minimum(misfit, _largest(sample))) / freedom + SMALLEST
    expected = np.array(PRIOR[: len(groups)])
    expected[3] /= sample.k
    prior, dispersion = expected.copy(), 1.0
    # Scoring lowers a variance slowly, so start from a regression of the logarithms, zeros aside.
    logs = np.log(observed) - known
    weight = freedom / 4 * (observed > 2 * SMALLEST)
    beta = np.linalg.solve(
        terms.T @ (weight[:, None] * terms) + np.diag(1 / prior[group]), terms.T @ (weight * logs)
    )
    beta[0] += np.log(np.average(np.exp(np.clip(logs - terms @ beta, -30, 4)), weights=freedom))
    for _ in range(25):
        ratio = observed / np.exp(np.clip(known + terms @ beta, np.log(SMALLEST), 12))
        weight = freedom / (2 * dispersion)
        information = terms.T @ (weight[:, None] * terms)
        covariance = np.linalg.inv(information + np.diag(1 / prior[group]))
        step = covariance @ (terms.T @ (weight * (ratio - 1)) - beta / prior[group])
        moved = np.abs(terms @ step).max()
        beta += step / max(1.0, moved / 1.5)
        used = np.bincount(group, 1 - covariance.diagonal() / prior[group])
        prior[1:] = ((np.bincount(group, beta**2) + 2 * expected) / (used + 2))[1:]
        # Heavy tails make squared residuals scatter more than a normal's, and so say less.
        scatter = freedom / 2 @ np.minimum(ratio - 1, 30) ** 2
        dispersion = max((scatter + 8) / (max(np.minimum(freedom, 1).sum() - used.sum(), 0) + 8), 0.6)
        if moved < 0.02:
            break
    local = freedom.sum() / dispersion / max(used.sum(), 1)
    return replace(noise, coefficients=beta.tolist(), freedom=float(max(local, 2.0)))


def first_noise(sample: Sample) -> NoiseModel:
    """Before any surface is fitted, differences between neighbours stand in for missing replicates."""
    if sample.n == 1:
        return fit_noise(sample, sample.y, np.zeros(1), np.zeros(1))
    distances = squared_distances(sample.U, sample.U) + np.diag(np.full(sample.n, np.inf))
    nearest = distances.round(9).argmin(axis=1)
    misfit = (sample.y - sample.y[nearest]) ** 2 / (1 / sample.counts + 1 / sample.counts[nearest])
    if sample.spans_decades:
        misfit = np.minimum(misfit, (sample.y - sample.zero) ** 2)
    share = 0.5 * ((sample.counts - 1).sum() < 3 or sample.tied or np.isfinite(sample.floor))
    level = np.zeros(sample.n) if share and not sample.spans_decades else sample.y
    return fit_noise(sample, level, share * misfit, np.full(sample.n, share))
