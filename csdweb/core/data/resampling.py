"""Resamples of the replicates, reduced to what a refit needs: averages, and on request their spread."""

from typing import NamedTuple

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.linalg import chunks, square_root
from csdweb.core.base.parameters import Parameter
from csdweb.core.data.noise import Noise

KIND = Parameter(
    "kind", "Bootstrap", "choice", "distribution-free", "How the replicates are resampled.",
    choices=("distribution-free", "normal", "parametric"),
)  # fmt: skip


class Resamples(NamedTuple):
    means: Array  # (B, n)
    spreads: Array | None  # as Noise describes them


def resample(
    noise: Noise, B: int, rng: np.random.Generator, kind: str = "distribution-free", *, spreads: bool = False
) -> Resamples:
    kind = KIND.parse(kind)
    if kind == "parametric":
        raise InputError(
            "The parametric bootstrap needs stochastic Kriging; use that, or the kind normal.", "kind"
        )
    if kind == "normal":
        return normal_replicates(noise, noise.data.means, noise.spread, B, rng)
    if noise.data.paired:
        return _whole_vectors(noise, B, rng, spreads)
    return _point_by_point(noise, B, rng, spreads)


def normal_replicates(
    noise: Noise, centre: Array, spread: Array, B: int, rng: np.random.Generator
) -> Resamples:
    """As many replicates as were observed, drawn from a normal distribution with this centre and spread.

    Kleijnen and van Beers, monotone Kriging, section 2; Kleijnen and Mehdad (2015), section 5.
    """
    counts, n = noise.data.counts, noise.data.n
    freedom = np.maximum(counts - 1, 1)
    if spread.ndim == 1:
        means = centre + np.sqrt(spread / counts) * rng.standard_normal((B, n))
        return Resamples(means, noise.borrow(spread * rng.chisquare(freedom, (B, n)) / freedom))
    if noise.data.summarised.any():
        return _normal_summaries(noise, centre, spread, B, rng)
    root, used = square_root(spread), np.arange(counts.max()) < counts[:, None]
    means, spreads = np.empty((B, n)), np.empty((B, n, n) if noise.data.paired else (B, n))
    for part in chunks(B, used.size):
        draws = root @ rng.standard_normal((len(means[part]), *used.shape)) * used
        shift = draws.sum(axis=2) / counts
        means[part], draws = centre + shift, (draws - shift[:, :, None]) * used
        spreads[part] = (draws @ draws.mT if noise.data.paired else np.vecdot(draws, draws)) / freedom
    return Resamples(means, noise.borrow(spreads))


def _normal_summaries(
    noise: Noise, centre: Array, covariance: Array, B: int, rng: np.random.Generator
) -> Resamples:
    """The averages from their joint distribution and the variances each from its own: no replicate is drawn."""
    counts, n = noise.data.counts, noise.data.n
    freedom = np.maximum(counts - 1, 1)
    # Two averages share as many replicates as the smaller has.
    root = square_root(covariance / np.maximum.outer(counts, counts))
    means = centre + rng.standard_normal((B, n)) @ root
    return Resamples(means, noise.borrow(covariance.diagonal() * rng.chisquare(freedom, (B, n)) / freedom))


def _whole_vectors(noise: Noise, B: int, rng: np.random.Generator, spreads: bool) -> Resamples:
    """Under common random numbers every point takes the same replicates (Kleijnen and Mehdad, section 4)."""
    data, m = noise.data, noise.data.counts[0]
    residuals, lengths = _stack(noise, np.arange(data.n))
    means, covariances = np.tile(data.means, (B, 1)), np.empty((B if spreads else 0, data.n, data.n))
    for part in chunks(B, data.n * m):
        picks = rng.integers(m, size=(len(means[part]), 1, m)) + m * np.arange(data.n)[:, None]
        shift, deviations = _estimate(residuals, lengths, picks, spreads)
        means[part] += shift
        if spreads:
            covariances[part] = deviations @ deviations.mT / (m - 1)
    _draw_unknown(noise, means, rng)
    return Resamples(means, noise.borrow(covariances) if spreads else None)


def _point_by_point(noise: Noise, B: int, rng: np.random.Generator, spreads: bool) -> Resamples:
    """Van Beers and Kleijnen (2005), section 4. Points with equally many replicates are drawn in one go."""
    data = noise.data
    means, variances = np.tile(data.means, (B, 1)), np.zeros((B, data.n))
    known = (data.counts > 1) & ~data.summarised
    for m in np.unique(data.counts[known]).tolist():
        points = np.flatnonzero(known & (data.counts == m))
        residuals, lengths = _stack(noise, points)
        for part in chunks(B, len(points) * m):
            picks = rng.integers(m, size=(len(means[part]), len(points), m))
            picks += m * np.arange(len(points))[:, None]
            shift, deviations = _estimate(residuals, lengths, picks, spreads)
            means[part, points] += shift
            if spreads:
                variances[part, points] = np.vecdot(deviations, deviations) / (m - 1)
    _draw_unknown(noise, means, rng)
    if data.summarised.any():
        freedom = data.counts[data.summarised] - 1
        ratios = rng.chisquare(freedom, (B, len(freedom))) / freedom
        variances[:, data.summarised] = data.variances[data.summarised] * ratios
    return Resamples(means, noise.borrow(variances) if spreads else None)


def _draw_unknown(noise: Noise, means: Array, rng: np.random.Generator) -> None:
    """Move, in place, the averages whose replicates cannot be resampled, by a normal error.

    A summary row does not list them, and lone or tied ones would resample to themselves and pass for exact.
    """
    unknown = noise.lone | noise.tied | noise.data.summarised
    if unknown.any():
        errors = np.sqrt(noise.variances[unknown] / noise.data.counts[unknown])
        means[:, unknown] += errors * rng.standard_normal((len(means), unknown.sum()))


def _stack(noise: Noise, points: Array) -> tuple[Array, Array | None]:
    """The points' residuals end to end, and their cycles' lengths relative to the mean length."""
    residuals, lengths = np.concatenate([noise.data.residuals[i] for i in points]), noise.data.lengths
    if lengths is None:
        return residuals, None
    return residuals, np.concatenate([lengths[i] / lengths[i].mean() for i in points])


def _estimate(residuals: Array, lengths: Array | None, picks: Array, spreads: bool) -> tuple[Array, Array]:
    """How far the replicates `picks` (B, n, m) move each estimate, and with `spreads` their new residuals.

    A cycle's length goes with its output, and the estimate is the ratio of their sums.
    """
    m = picks.shape[2]
    drawn = residuals.take(picks)
    sizes = 1.0 if lengths is None else lengths.take(picks)
    total = m if lengths is None else sizes @ np.ones((m, 1))
    shift = drawn @ np.ones((m, 1)) / total
    if spreads:
        drawn = (drawn - shift * sizes) * (m / total)
    return shift[:, :, 0], drawn


def in_one_tail(size: int, level: float) -> int:
    """How many of `size` ordered values lie beyond each end of an interval, rounded down."""
    rounding = 1e-9  # 100 * (1 - 0.9) / 2 is a hair under 5
    return int(size * (1 - level) / 2 + rounding)


def percentile_interval(predictions: Array, level: float) -> tuple[Array, Array]:
    """Order statistics of (B, m) predictions, rounded outwards as in monotone Kriging, section 2."""
    B, ordered = len(predictions), np.sort(predictions, axis=0)
    tail = in_one_tail(B, level)
    return ordered[max(tail, 1) - 1], ordered[B - tail - 1]
