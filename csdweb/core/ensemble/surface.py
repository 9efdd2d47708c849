"""One model of the mean response: a link, a kernel and fixed parameters, conditioned on the averages.

average = offset + g(latent) + noise. Linearising g about the fitted latent values (Gauss-Newton) makes
this stochastic Kriging with covariance G K G + slack^2 + noise, where G holds the slopes of g.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from csdweb.core.base.arrays import Array
from csdweb.core.base.interruption import checkpoint
from csdweb.core.ensemble.kernels import Gram, Kernel, Parameters, covariances
from csdweb.core.ensemble.links import Link
from csdweb.core.ensemble.sample import Sample

JITTER = 1e-13  # of each point's prior variance, times the number of points
# A linearisation moves a latent value by at most the first, since a link's tangent holds only nearby, and
# has settled when none would move by the second.
LONGEST_MOVE, SETTLED = 0.7, 0.01


class Surface:
    """`noise` is the variance of each average, and `about` the latent values to linearise at."""

    def __init__(self, sample: Sample, link: Link, gram: Gram, noise: Array, about: Array) -> None:
        checkpoint()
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
        checkpoint()
        return lapack.dtrtri(self.factor, lower=True)[0]

    @cached_property
    def precision(self) -> Array:
        """The diagonal of the inverse covariance."""
        return np.einsum("ij,ij->j", self.whitener, self.whitener)

    @property
    def fitted(self) -> Array:
        return self.sample.y - self.noise * self.alpha

    @property
    def left_out(self) -> Array:
        """Each point's average as the other points predict it."""
        return self.sample.y - self.alpha / self.precision

    @property
    def leverage(self) -> Array:
        return np.clip(1 - self.noise * self.precision, 0, 1)

    def next_about(self) -> Array:
        """Where to linearise next."""
        if self.link.name == "identity" or self.sample.exact:
            return self.about
        return self.about + np.clip(self.gram.K @ self.weights - self.about, -LONGEST_MOVE, LONGEST_MOVE)

    def effects(self) -> Array:
        """dC/dtheta @ alpha for the log noise scale and each kernel parameter, (n, 1 + p)."""
        checkpoint()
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
        K = covariances(self.kernel, self.kernel.place(U), self.gram.B)
        return self.offset + self.link(K @ self.weights)[0]

    def gradient(self, U: Array) -> Array:
        gram = self.towards(U)
        return self.link(gram.K @ self.weights)[1][:, None] * gram.by_input(self.weights)


def condition(
    sample: Sample, link: Link, family: str, parameters: Parameters, variance: Array, about: Array
) -> Surface:
    """`variance` is that of one replicate at each point, before the model's own factor on it."""
    kernel = Kernel(family, parameters, sample.axes)
    where = kernel.place(sample.U)
    noise = np.exp(parameters.noise) * variance / sample.counts
    return Surface(sample, link, Gram(kernel, where, where), noise, about)
