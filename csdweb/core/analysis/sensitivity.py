"""Which inputs matter? Sobol indices of the mean response, with the inputs uniform over the region."""

from dataclasses import dataclass, field

import numpy as np

from csdweb.core.analysis.surfaces import fix_unvaried, plausible_surfaces, warnings_of
from csdweb.core.base.arrays import Array, Curves, rounding_error
from csdweb.core.base.interruption import checkpoint
from csdweb.core.base.streams import stream
from csdweb.core.metamodels.base import Metamodel

BLOCKS = 8  # stretches of one Sobol' sequence: how they differ overstates the error of the integration
_NEGLIGIBLE = 1e-11  # of the averages' range: a surface that varies less is level


@dataclass(frozen=True, eq=False)
class SobolIndices:
    """Each input's share of the response's variance: `first` on its own, `total` with its interactions.

    Both are (k,), in the order of `inputs`. Their intervals are (k, 2). `notes` begin with a warning if
    the fit is poor.
    """

    inputs: list[str]
    first: Array
    total: Array
    first_interval: Array
    total_interval: Array
    level: float
    notes: list[str] = field(default_factory=list)


def sobol_indices(metamodel: Metamodel, level: float, seed: int) -> SobolIndices:
    """The median and the percentiles of the indices of many plausible surfaces (Oakley and O'Hagan 2004)."""
    from scipy.stats import qmc

    region, k, rng = metamodel.region, metamodel.region.k, stream(seed, "sobol")
    curves, scale = plausible_surfaces(metamodel, rng), np.ptp(metamodel.data.means) or 1.0

    def surfaces(U: Array) -> Array:
        return curves(U) / scale

    def settings(U: Array) -> Array:
        return region.to_unit(fix_unvaried(metamodel, region.snap(U)))

    sequence = qmc.Sobol(2 * k, seed=rng).random(BLOCKS * _block_size(k, metamodel.data.n))
    blocks = []
    for block in np.split(sequence, BLOCKS):
        checkpoint()
        blocks.append(_variances(surfaces, settings(block[:, :k]), settings(block[:, k:])))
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
        warnings_of(metamodel),
    )


def _block_size(k: int, n: int) -> int:
    """Powers of two, as the sequence needs. Each row costs k + 2 predictions from n points."""
    if k == 1:
        return 16  # the only question is whether the input matters at all
    if k == 2:
        return 512
    affordable = (k + 2) * n < 2000  # about two seconds
    return 1024 if affordable else 256


def _variances(surfaces: Curves, A: Array, B: Array) -> Array:
    """The whole variance, each input's own part (Saltelli et al. 2010) and its total part (Jansen 1999)."""
    at_A, at_B = surfaces(A), surfaces(B)
    both = np.hstack([at_A, at_B])
    centred = at_B - both.mean(axis=1, keepdims=True)
    changes = [surfaces(np.where(mixed, B, A)) - at_A for mixed in np.eye(A.shape[1], dtype=bool)]
    first = [(centred * change).mean(axis=1) for change in changes]
    total = [(change**2).mean(axis=1) / 2 for change in changes]
    # A level surface differs by rounding alone, and rounding has no indices.
    varies = np.ptp(both, axis=1) > _NEGLIGIBLE + rounding_error(both[:, 0])
    return np.where(varies, [both.var(axis=1), *first, *total], 0.0)
