"""One model's errors: those of Kriging, of its fitted parameters, and of noise that it did not allow for."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.kernels import Coordinates, Gram, covariances
from csdweb.core.ensemble.surface import Surface


@dataclass(frozen=True)
class Forecast:
    """A member's view of m points. Its error covariance is prior - explained' removed + extra extra'."""

    mean: Array
    variance: Array
    latent: Array
    slope: Array
    where: Coordinates
    explained: Array  # the whitened covariances with the averages, (n, m)
    removed: Array  # the same, less what noise beyond the surface's own puts back
    extra: Array  # errors from the fitted parameters and from common random numbers, (m, p + 1)


class Member:
    """A surface with the uncertainty of its parameters, whose priors have the scales `prior_scale`.

    `shared` is the correlation between the points' noise. `noise` is the true variance of each average, where
    the surface took it to be even: such a surface still predicts well, but its own variance would be wrong.
    """

    def __init__(
        self, surface: Surface, prior_scale: Array, shared: float, noise: Array | None = None
    ) -> None:
        self.surface, self.noise = surface, surface.noise if noise is None else noise
        whitener = surface.whitener
        self._unallowed = None if noise is None else (whitener * (noise - surface.noise)) @ whitener.T
        white = whitener @ surface.effects()
        scaled = white * prior_scale
        values, vectors = np.linalg.eigh(scaled.T @ scaled / 2)
        # root @ root.T is the parameters' posterior covariance.
        root = prior_scale[:, None] * vectors / np.sqrt(1 + np.maximum(values, 0))
        # A last column for the noise that common random numbers share, which does not average out.
        self.white_extra = np.column_stack([-white @ root, whitener @ np.sqrt(shared * self.noise)])
        self._kernel_root = np.column_stack([root[1:], np.zeros(len(root) - 1)])

    def direct(self, gram: Gram) -> Array:
        """How far the latent prediction moves with the parameters, at fixed Kriging weights."""
        return gram.by_parameter(self.surface.weights) @ self._kernel_root

    def forecast(self, U: Array) -> Forecast:
        surface = self.surface
        gram = surface.towards(U)
        latent = gram.K @ surface.weights
        value, slope = surface.link(latent)
        cross = gram.K * surface.slope
        cross *= slope[:, None]
        cross += surface.link.slack**2
        explained = blas.dtrmm(1.0, surface.whitener, cross.T, lower=True, overwrite_b=True)
        removed = explained if self._unallowed is None else explained - self._unallowed @ explained
        # The delta method of Kackar and Harville (1984): how far the prediction moves with the parameters.
        extra = slope[:, None] * self.direct(gram) + explained.T @ self.white_extra
        prior = slope**2 * surface.kernel.diagonal(gram.A) + surface.link.slack**2
        variance = np.maximum(prior - np.einsum("ij,ij->j", explained, removed), 0) + (extra**2).sum(axis=1)
        return Forecast(surface.offset + value, variance, latent, slope, gram.A, explained, removed, extra)

    def covariance(self, at: Forecast, last: int) -> Array:
        """Of the errors at all the points of a forecast with those at its `last` ones."""
        tail = slice(-last, None)
        some = Coordinates(*(array[tail] for array in at.where))
        prior = at.slope[:, None] * covariances(self.surface.kernel, at.where, some) * at.slope[tail]
        removed = at.explained.T @ at.removed[:, tail]
        return prior + self.surface.link.slack**2 - removed + at.extra @ at.extra[tail].T

    def left_out(self) -> tuple[Array, Array]:
        """The mean and variance of each point's average given the other points (Dubrule 1983)."""
        surface = self.surface
        variance = 1 / surface.precision
        if self._unallowed is not None:
            variance += (
                np.einsum("ij,ij->j", surface.whitener, self._unallowed @ surface.whitener) * variance**2
            )
        return surface.left_out, np.maximum(variance, 0)
