"""Which inputs matter? Sobol indices of the mean response, with the inputs uniform over the region."""

from dataclasses import dataclass

import numpy as np

from csdweb.core.analysis.surfaces import fix_unvaried, plausible_surfaces
from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.streams import stream
from csdweb.core.metamodels.base import Metamodel

BLOCKS = 8  # stretches of one Sobol' sequence: how they differ overstates the error of the integration


@dataclass(frozen=True, eq=False)
class SobolIndices:
    """Each input's share of the response's variance: `first` on its own, `total` with its interactions.

    Both are (k,), in the order of `inputs`. Their intervals are (k, 2).
    """

    inputs: list[str]
    first: Array
    total: Array
    first_interval: Array
    total_interval: Array
    level: float


def sobol_indices(metamodel: Metamodel, level: float, seed: int) -> SobolIndices:
    """The median and the percentiles of the indices of many plausible surfaces (Oakley and O'Hagan 2004)."""
    from scipy.stats import qmc

    region, k, rng = metamodel.region, metamodel.region.k, stream(seed, "sobol")
    curves, scale = plausible_surfaces(metamodel, rng), np.ptp(metamodel.data.means) or 1.0
    size = 16 if k == 1 else 512 if k == 2 else 1024 if (k + 2) * metamodel.data.n < 2000 else 256
    blocks = []
    for block in np.split(qmc.Sobol(2 * k, seed=rng).random(BLOCKS * size), BLOCKS):
        halves = np.split(block, 2, axis=1)
        blocks.append(
            _variances(
                lambda U: curves(U) / scale,
                *(region.to_unit(fix_unvaried(metamodel, region.snap(U))) for U in halves),
            )
        )
    parts = np.array(blocks)  # (blocks, 1 + 2 k, surfaces)
    # Each surface resamples the blocks, so that the intervals cover the integration's error too.
    weights = rng.multinomial(BLOCKS, np.full(BLOCKS, 1 / BLOCKS), parts.shape[2])
    sums = np.einsum("bjs,sb->js", parts, weights)
    shares = np.divide(sums[1:], sums[0], out=np.zeros_like(sums[1:]), where=sums[0] > 0).clip(0, 1)
    first, total = np.minimum(shares[:k], shares[k:]), shares[k:]
    if k == 1:
        first = total = np.sign(total)
    tails = [(1 - level) / 2, (1 + level) / 2]
    return SobolIndices(
        list(region.names),
        np.median(first, axis=1),
        np.median(total, axis=1),
        np.quantile(first, tails, axis=1).T,
        np.quantile(total, tails, axis=1).T,
        level,
    )


def _variances(surfaces: Curves, A: Array, B: Array) -> Array:
    """The whole variance, each input's own part (Saltelli et al. 2010) and its total part (Jansen 1999)."""
    at_A, at_B = surfaces(A), surfaces(B)
    both = np.hstack([at_A, at_B])
    # A level surface differs by rounding alone, and rounding has no indices.
    varies = np.ptp(both, axis=1) > 1e-11 * np.abs(both).max(axis=1)
    centred = at_B - both.mean(axis=1, keepdims=True)
    changes = [surfaces(np.where(mixed, B, A)) - at_A for mixed in np.eye(A.shape[1], dtype=bool)]
    first = [(centred * change).mean(axis=1) for change in changes]
    return (
        np.array([both.var(axis=1), *first, *((change**2).mean(axis=1) / 2 for change in changes)]) * varies
    )
