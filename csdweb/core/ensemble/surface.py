"""One model of the mean response: a link, a kernel and fixed parameters, conditioned on the averages.

average = offset + g(latent) + noise. Linearising g about the fitted latent values (Gauss-Newton) makes
this stochastic Kriging with covariance G K G + slack^2 + noise, where G holds the slopes of g.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.kernels import Coordinates, Gram, Kernel
from csdweb.core.ensemble.links import Link
from csdweb.core.ensemble.sample import Sample

JITTER = 1e-13  # of each point's prior variance, times the number of points


@dataclass(frozen=True)
class Forecast:
    """A surface's view of m points. Its error covariance is prior - explained' explained + extra extra'."""

    mean: Array
    variance: Array
    slope: Array
    where: Coordinates
    explained: Array  # (n, m)
    extra: Array  # (m, p): errors from the fitted parameters


class Surface:
    """`noise` is the variance of each average, and `about` the latent values to linearise at."""

    def __init__(self, sample: Sample, link: Link, gram: Gram, noise: Array, about: Array) -> None:
        self.sample, self.link, self.gram, self.noise, self.about = sample, link, gram, noise, about
        self.kernel: Kernel = gram.kernel
        value, self.slope = link(about)
        self.target = sample.y - value + self.slope * about
        jitter, failed = JITTER * sample.n, True
        while failed:
            C = gram.K * self.slope
            C *= self.slope[:, None]
            C += link.slack**2
            C.flat[:: sample.n + 1] += noise + jitter * C.diagonal()
            self.factor, failed = lapack.dpotrf(C.T, lower=True, overwrite_a=True)
            jitter *= 100
        self.alpha = lapack.dpotrs(self.factor, self.target, lower=True)[0]
        self.weights = self.slope * self.alpha
        self.offset = link.slack**2 * self.alpha.sum()
        self.log_likelihood = -0.5 * self.target @ self.alpha - np.log(self.factor.diagonal()).sum()

    @cached_property
    def whitener(self) -> Array:
        """The inverse of the Cholesky factor."""
        return lapack.dtrtri(self.factor, lower=True)[0]

    @cached_property
    def precision(self) -> Array:
        """The diagonal of the inverse covariance."""
        return np.einsum("ij,ij->j", self.whitener, self.whitener)

    @property
    def fitted(self) -> Array:
        return self.sample.y - self.noise * self.alpha

    @property
    def leverage(self) -> Array:
        return np.clip(1 - self.noise * self.precision, 0, 1)

    def next_about(self) -> Array:
        """Where to linearise next. The step is limited, since a link's tangent holds only nearby."""
        if self.link.name == "identity" or self.sample.exact:
            return self.about
        return self.about + np.clip(self.gram.K @ self.weights - self.about, -0.7, 0.7)

    def effects(self) -> Array:
        """dC/dtheta @ alpha for the log noise scale and each kernel parameter, (n, 1 + p)."""
        by_kernel = self.slope[:, None] * self.gram.by_parameter(self.weights)
        return np.concatenate([(self.noise * self.alpha)[:, None], by_kernel], axis=1)

    def score(self) -> tuple[Array, Array]:
        """The log likelihood's gradient, and its average information (Gilmour, Thompson and Cullis 1995)."""
        effects = self.effects()
        scaled = self.whitener * self.slope
        traces = self.gram.by_parameter(scaled.T @ scaled).sum(axis=0)
        white = self.whitener @ effects
        gradient = self.alpha @ effects - np.concatenate([[self.noise @ self.precision], traces])
        return gradient / 2, white.T @ white / 2

    def towards(self, U: Array) -> Gram:
        return Gram(self.kernel, self.kernel.place(U), self.gram.B)

    def mean(self, U: Array) -> Array:
        return self.offset + self.link(self.towards(U).K @ self.weights)[0]

    def gradient(self, U: Array) -> Array:
        gram = self.towards(U)
        return self.link(gram.K @ self.weights)[1][:, None] * gram.by_input(self.weights)


class Member:
    """A surface with its weight in the average, and with the uncertainty of its parameters."""

    def __init__(self, surface: Surface, weight: float, prior_sd: Array, shared: float) -> None:
        self.surface, self.weight = surface, weight
        white = surface.whitener @ surface.effects()
        scaled = white * prior_sd
        values, vectors = np.linalg.eigh(scaled.T @ scaled / 2)
        # root @ root.T is the parameters' posterior covariance.
        root = prior_sd[:, None] * vectors / np.sqrt(1 + np.maximum(values, 0))
        # A last column for the noise that common random numbers share, which does not average out.
        self.white_extra = np.column_stack(
            [-white @ root, surface.whitener @ np.sqrt(shared * surface.noise)]
        )
        self._root = np.column_stack([root[1:], np.zeros(len(root) - 1)])

    def direct(self, gram: Gram) -> Array:
        """How far the latent prediction moves with the parameters, at fixed Kriging weights."""
        return gram.by_parameter(self.surface.weights) @ self._root

    def forecast(self, U: Array) -> Forecast:
        surface = self.surface
        gram = surface.towards(U)
        value, slope = surface.link(gram.K @ surface.weights)
        cross = gram.K * surface.slope
        cross *= slope[:, None]
        cross += surface.link.slack**2
        explained = blas.dtrmm(1.0, surface.whitener, cross.T, lower=True, overwrite_b=True)
        # The delta method of Kackar and Harville (1984): how far the prediction moves with the parameters.
        extra = slope[:, None] * self.direct(gram) + explained.T @ self.white_extra
        prior = slope**2 * surface.kernel.diagonal(gram.A) + surface.link.slack**2
        variance = np.maximum(prior - np.einsum("ij,ij->j", explained, explained), 0) + (extra**2).sum(axis=1)
        return Forecast(surface.offset + value, variance, slope, gram.A, explained, extra)

    def covariance(self, at: Forecast, last: int) -> Array:
        """Of the errors at all the points of a forecast with those at its `last` ones."""
        tail = slice(-last, None)
        some = Coordinates(*(array[tail] for array in at.where))
        prior = at.slope[:, None] * Gram(self.surface.kernel, at.where, some).K * at.slope[tail]
        explained = at.explained.T @ at.explained[:, tail]
        return prior + self.surface.link.slack**2 - explained + at.extra @ at.extra[tail].T
