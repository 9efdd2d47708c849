"""Which inputs matter? Sobol indices of the mean response, with the inputs uniform over the region."""

from dataclasses import dataclass, field

import numpy as np

from csdweb.core.analysis.surfaces import fix_unvaried, plausible_surfaces, warnings_of
from csdweb.core.base.arrays import Array, Curves, rounding_error
from csdweb.core.base.interruption import checkpoint
from csdweb.core.base.notes import Note
from csdweb.core.base.shown import Shown
from csdweb.core.base.streams import stream
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.region import Region

BLOCKS = 8  # stretches of one Sobol' sequence: how they differ overstates the error of the integration
_NEGLIGIBLE = 1e-11  # of the averages' range: a surface that varies less is level
_FAILING = Note("The shares take in where the simulator fails, and the fit is a guess there.", "failing")


@dataclass(frozen=True, eq=False)
class SobolIndices(Shown):
    """Each input's share of the response's variance: `first` on its own, `total` with its interactions.

    Both are (k,), in the order of `inputs`. Their intervals are (k, 2). `notes` begin with a warning if
    the fit is poor, and say what the indices mean where limits tie inputs together.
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

    def surfaces(X: Array) -> Array:
        """The surfaces, and then their deviations from their average."""
        values = curves(region.to_unit(fix_unvaried(metamodel, X))) / scale
        return np.vstack([values, values - values.mean(axis=0)])

    sequence = qmc.Sobol(2 * k, seed=rng).random(BLOCKS * _block_size(k, metamodel.data.n))
    blocks = []
    for block in np.split(sequence, BLOCKS):
        checkpoint()
        A, B = (_uniform(region, U, rng) for U in (block[:, :k], block[:, k:]))
        blocks.append(_variances(surfaces, region, A, B, rng))
    whole, unseen = np.split(np.array(blocks), 2, axis=2)  # each (blocks, 1 + 2 k, surfaces)
    # Each surface resamples the blocks, so that the intervals cover the integration's error too.
    weights = rng.multinomial(BLOCKS, np.full(BLOCKS, 1 / BLOCKS), whole.shape[2])
    drawn = _shares(np.einsum("bjs,sb->js", whole, weights), region)
    # Where the runs say little, every surface invents some variance for every input, even for an idle one.
    # The intervals also allow that there is none beyond what the runs show.
    shown = _shares(np.einsum("bjs,sb->js", whole - unseen, weights), region) if k > 1 else drawn
    lower = np.quantile([drawn, shown], (1 - level) / 2, axis=-1).min(axis=0)
    upper = np.quantile([drawn, shown], (1 + level) / 2, axis=-1).max(axis=0)
    first, total = np.median(drawn, axis=-1)
    first_interval, total_interval = np.stack([lower, upper], axis=-1)
    return SobolIndices(
        list(region.names),
        first,
        total,
        first_interval,
        total_interval,
        level,
        [*warnings_of(metamodel), *_limits_note(region), *([_FAILING] if metamodel.avoided else [])],
    )


def _shares(variances: Array, region: Region) -> Array:
    """The first and the total indices, (2, k, surfaces), from the rows that `_variances` gives."""
    whole, parts = variances[0], variances[1:]
    first, total = np.split(np.divide(parts, whole, out=np.zeros_like(parts), where=whole > 0).clip(0, 1), 2)
    if region.k == 1:
        return np.sign([total, total])
    return np.array([np.where(region.tied[:, None], first, np.minimum(first, total)), total])


def _block_size(k: int, n: int) -> int:
    """Powers of two, as the sequence needs. Each row costs k + 2 predictions from n points."""
    if k == 1:
        return 16  # the only question is whether the input matters at all
    if k == 2:
        return 512
    affordable = (k + 2) * n < 2000  # about two seconds
    return 1024 if affordable else 256


def _uniform(region: Region, U: Array, rng: np.random.Generator) -> Array:
    """Settings from a stretch of the sequence, with random ones in place of those that limits exclude."""
    X = region.box.snap(U)
    outside = ~region.contains(X)
    if outside.any():
        X[np.ix_(outside, region.tied)] = region.sample(int(outside.sum()), rng)[:, region.tied]
    return X


def _variances(surfaces: Curves, region: Region, A: Array, B: Array, rng: np.random.Generator) -> Array:
    """The whole variance, each input's own part (Saltelli et al. 2010) and its total part (Jansen 1999)."""
    at_A, at_B = surfaces(A), surfaces(B)
    both = np.hstack([at_A, at_B])
    centred = at_B - both.mean(axis=1, keepdims=True)
    first, total = [], []
    for j in range(region.k):
        if region.tied[j]:
            # B's value need not suit A's other inputs. Settings that are neighbours in input j stand in for
            # pairs that share it (Gamboa et al. 2022), and it is drawn anew within what the others leave.
            ranked = both[
                :, np.lexsort([rng.random(both.shape[1]), np.r_[A[:, j], B[:, j]]])
            ]  # ties at random
            first.append(both.var(axis=1) - (np.diff(ranked) ** 2).mean(axis=1) / 2)
            change = surfaces(region.redraw(A, j, rng)) - at_A
        else:
            change = surfaces(np.where(np.arange(region.k) == j, B, A)) - at_A
            first.append((centred * change).mean(axis=1))
        total.append((change**2).mean(axis=1) / 2)
    # A level surface differs by rounding alone, and rounding has no indices.
    varies = np.ptp(both, axis=1) > _NEGLIGIBLE + rounding_error(both[:, 0])
    return np.where(varies, [both.var(axis=1), *first, *total], 0.0)


def _limits_note(region: Region) -> list[Note]:
    if not region.limited:
        return []
    text = "The shares are of the variance within the limits."
    if any(len(limit.weights) > 1 for limit in region.limits):
        tied = ", ".join(name for name, is_tied in zip(region.names, region.tied, strict=True) if is_tied)
        text += (
            f" There {tied} are not independent. An input's own share is what knowing it explains, through "
            "the inputs tied to it too; its total is what is left when all the others are known. So the "
            "first can exceed the second, and the shares need not add up."
        )
    return [Note(text, "within-limits")]
