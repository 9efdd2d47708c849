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

# The variance of the points nearby counts for this many degrees of freedom against a point's tied
# replicates. A yes/no output then gets about the variance that Laplace's rule of succession gives it.
_NEIGHBOURS_FREEDOM = 4
_SINGULAR = 1e-8  # a correlation matrix with a smaller eigenvalue cannot be inverted safely
_TINY = 1e-12  # keeps a divisor from zero


class Noise:
    """The noise of `data`, whose points are `U` in the unit cube.

    A `spread` is the sample variance of one replicate at each point, (B, n), or when the replicates are
    paired their sample covariance, (B, n, n): Kleijnen and Mehdad (2015), equations 3 and 4.

    A `lone` point has one replicate, and borrows its variance. Where other points vary, `doubt_ties` gives a
    variance to the `tied` points too, whose replicates all agree.
    """

    def __init__(self, data: Observations, U: Array, *, doubt_ties: bool = False) -> None:
        if not data.replicated:
            raise InputError(NO_REPLICATES.format("A bootstrap", "the jackknife"))
        self.data, self.U = data, U
        self.lone = data.counts == 1
        self.tied = data.variances == 0 if doubt_ties and data.noisy else np.zeros(data.n, dtype=bool)

    @cached_property
    def spread(self) -> Array:
        """The observed spread, without the axis B."""
        if self.data.paired:
            residuals = np.array(self.data.residuals)
            observed = residuals @ residuals.T / (residuals.shape[1] - 1)
        else:
            observed = self.data.variances.copy()
        return self.borrow(observed[None])[0]

    @property
    def variances(self) -> Array:
        """The variance of one replicate at each point, (n,)."""
        return self.spread.diagonal() if self.data.paired else self.spread

    def borrow(self, spreads: Array) -> Array:
        """Fill in the variances of the tied and the lone points, in place."""
        if self.tied.any():
            tied = np.flatnonzero(self.tied)
            if self.data.paired:
                spreads[:, tied, tied] = self._tied_variances
            else:
                spreads[:, tied] = self._tied_variances
        if self.lone.any():
            spreads[:, self.lone] = spreads[:, ~self.lone] @ self._lenders_to_lone.T
        return spreads

    @cached_property
    def _lenders_to_lone(self) -> Array:
        return self._lenders(self.lone, ~self.lone)

    @cached_property
    def _tied_variances(self) -> Array:
        """The more replicates agree, the less is left of the neighbours' variance."""
        varying = self.data.variances > 0
        nearby = self._lenders(self.tied, varying) @ self.data.variances[varying]
        return nearby * _NEIGHBOURS_FREEDOM / (_NEIGHBOURS_FREEDOM + self.data.counts[self.tied] - 1)

    def _lenders(self, borrowers: Array, lenders: Array) -> Array:
        """Weights by degrees of freedom and by nearness, sharp enough that the many far points lose."""
        squares = sum((u[borrowers, None] - u[lenders]) ** 2 for u in self.U.T) + np.float64(_TINY)
        nearness = (squares.min(axis=1, keepdims=True) / squares) ** ((self.U.shape[1] + 1) / 2)
        weights = nearness * (self.data.counts[lenders] - 1)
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
        if m > n and np.linalg.eigvalsh(correlations)[0] > _SINGULAR:
            return 0.0
        errors = m / (m - 1) ** 3 * (Z**2 @ Z.T**2 - (m - 1) ** 2 / m * correlations**2)
        apart = ~np.eye(n, dtype=bool)
        return float(np.clip(errors[apart].sum() / max((correlations[apart] ** 2).sum(), _TINY), 1 / m, 1))

    def of_means(self, spread: Array) -> Array:
        """The (co)variances of the averages, in the shape of `spread`."""
        if self.data.paired:
            # A resample repeats replicates, so its covariance may be singular where the observed one is not.
            spread = spread * np.where(np.eye(self.data.n), 1.0, 1 - max(self.shrinkage, _SINGULAR))
        return spread / self.data.counts

    def notes(self) -> list[Note]:
        """What a user should know of how the noise was estimated."""
        notes, n = [], self.data.n
        if self.lone.any():
            text = (
                f"{self.lone.sum()} of {n} points have one replicate, and borrow their variance "
                "from the points nearby."
            )
            notes.append(Note(text, "variance-borrowed"))
        if self.tied.any():
            text = (
                f"{self.tied.sum()} of {n} points have no sample variance, since their replicates all agree. "
                "They are not taken as exact, and borrow some variance from the points nearby; add replicates "
                "there, or use the method auto."
            )
            notes.append(Note(text, "zero-variance"))
        if self.data.crn and not self.data.paired:
            text = (
                "The points have unequal numbers of replicates, so their noise is treated as independent "
                "although they share random numbers."
            )
            notes.append(Note(text, "crn-unpaired"))
        return notes
