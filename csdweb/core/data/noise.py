"""The intrinsic noise: how much the replicates vary, and how they covary under common random numbers."""

from functools import cached_property

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.data.observations import Observations

NO_REPLICATES = (
    "{} needs replicates, and every point has only one; simulate each point at least twice, or for a "
    "deterministic model use {}."
)


class Noise:
    """The noise of `data`, whose points are `U` in the unit cube.

    A `spread` is the sample variance of one replicate at each point, (B, n), or when the replicates are
    paired their sample covariance, (B, n, n): Kleijnen and Mehdad (2015), equations 3 and 4.
    """

    def __init__(self, data: Observations, U: Array) -> None:
        if not data.replicated:
            raise InputError(NO_REPLICATES.format("A bootstrap", "the jackknife"))
        self.data, self.U = data, U
        self.lone = data.counts == 1

    @cached_property
    def spread(self) -> Array:
        """The observed spread, without the axis B."""
        if self.data.paired:
            residuals = np.array(self.data.residuals)
            return residuals @ residuals.T / (residuals.shape[1] - 1)
        return self.borrow(self.data.variances[None].copy())[0]

    @property
    def variances(self) -> Array:
        """The variance of one replicate at each point, (n,)."""
        return self.spread.diagonal() if self.data.paired else self.spread

    def borrow(self, variances: Array) -> Array:
        """Fill in the points with one replicate, in place, from a weighted mean of the others' variances."""
        if self.lone.any():
            variances[:, self.lone] = variances[:, ~self.lone] @ self._lenders.T
        return variances

    @cached_property
    def _lenders(self) -> Array:
        """Weights by degrees of freedom and by nearness, sharp enough that the many far points lose."""
        squares = sum((u[self.lone, None] - u[~self.lone]) ** 2 for u in self.U.T) + np.float64(1e-12)
        nearness = (squares.min(axis=1, keepdims=True) / squares) ** ((self.U.shape[1] + 1) / 2)
        weights = nearness * (self.data.counts[~self.lone] - 1)
        return weights / weights.sum(axis=1, keepdims=True)

    @cached_property
    def shrinkage(self) -> float:
        """How far a singular covariance is moved towards its diagonal; 0 when it is regular.

        The estimated variance of the correlations over their sum of squares, and at least 1 / m.
        """
        varying = self.data.variances > 0
        if not self.data.paired or varying.sum() < 2:
            return 0.0
        Z = np.array(self.data.residuals)[varying] / np.sqrt(self.data.variances[varying])[:, None]
        n, m = Z.shape
        correlations = Z @ Z.T / (m - 1)
        if m > n and np.linalg.eigvalsh(correlations)[0] > 1e-8:
            return 0.0
        errors = m / (m - 1) ** 3 * (Z**2 @ Z.T**2 - (m - 1) ** 2 / m * correlations**2)
        apart = ~np.eye(n, dtype=bool)
        return float(np.clip(errors[apart].sum() / max((correlations[apart] ** 2).sum(), 1e-12), 1 / m, 1))

    def of_means(self, spread: Array) -> Array:
        """The (co)variances of the averages, in the shape of `spread`."""
        if self.data.paired:
            # A resample repeats replicates, so its covariance may be singular where the observed one is not.
            spread = spread * np.where(np.eye(self.data.n), 1.0, 1 - max(self.shrinkage, 1e-8))
        return spread / self.data.counts

    def notes(self) -> list[Note]:
        """What a user should know of how the noise was estimated."""
        notes = []
        if self.lone.any():
            notes.append(
                Note(
                    f"{self.lone.sum()} of {self.data.n} points have one replicate, and borrow their variance "
                    "from the points nearby.",
                    "variance-borrowed",
                )
            )
        if self.data.crn and not self.data.paired:
            notes.append(
                Note(
                    "The points have unequal numbers of replicates, so their noise is treated as independent "
                    "although they share random numbers.",
                    "crn-unpaired",
                )
            )
        return notes
