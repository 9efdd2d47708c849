"""Resamples of the replicates, reduced to what a refit needs."""

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.errors import InputError
from csdweb.core.kriging.linalg import chunks
from csdweb.core.observations import Observations


def resample_means(data: Observations, resamples: int, rng: np.random.Generator) -> Array:
    """Each point's estimate from m_i replicates drawn with replacement, (B, n)."""
    if data.counts.max() < 2:
        raise InputError(
            "A bootstrap needs replicates, and every point has only one; simulate each point at least "
            "twice, or use the jackknife for a deterministic model."
        )
    means = np.tile(data.means, (resamples, 1))
    for part in chunks(resamples, data.counts.max()):
        picks = None
        for i, m in enumerate(data.counts):
            if picks is None or not data.paired:
                picks = rng.integers(m, size=(len(means[part]), m))
            shift = data.residuals[i][picks].mean(axis=1)
            if data.lengths is not None:
                shift *= data.lengths[i].mean() / data.lengths[i][picks].mean(axis=1)
            means[part, i] += shift
    return means
