"""The fit to the observed data: one predictor, with what its variance needs."""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.linalg import chunks
from csdweb.core.base.parameters import Parameter
from csdweb.core.kriging.likelihood import JITTER, Likelihood
from csdweb.core.kriging.predictor import Predictors
from csdweb.core.kriging.search import find_peaks, maximise

# Close points with common random numbers have nearly equal averages. Resampled apart they look unrelated, so
# a free refit takes a huge theta and falls back to the mean between all points, which draws arches.
REFIT_THETA = Parameter(
    "refit_theta", "Theta of the refits", "choice", "free",
    "Capped: a refit's theta is at most twice the fit's own, which keeps arches out of the band. "
    "Free: it may take any value.",
    choices=("free", "capped"),
)  # fmt: skip
# A factor of 4 still lets arches in. A floor as well would keep the design from finding rising noise.
_CAP = 2.0
_NEGLIGIBLE_JITTER = 1e-2  # as a share of the least eigenvalue


class Fit:
    """`likelihood` holds one data set. Given `parameters` (p,) are used as they are, without a search."""

    def __init__(
        self,
        likelihood: Likelihood,
        parameters: Array | None = None,
        *,
        refit_theta: str = REFIT_THETA.default,
    ) -> None:
        self.likelihood, self.refit_theta = likelihood, refit_theta
        self.peaks = find_peaks(likelihood) if parameters is None else parameters[None]
        self.parameters, self.jitter = self.peaks[0], JITTER
        at = likelihood.solve(self.peaks[:1], np.arange(1))
        # The trace of K^-1 bounds 1 / (the least eigenvalue): when that dwarfs the jitter, none is needed.
        if JITTER * (at.W**2).sum() < _NEGLIGIBLE_JITTER:
            self.jitter = 0.0
            at = likelihood.solve(self.peaks[:1], np.arange(1), self.jitter)
        self.predictor = Predictors.of(likelihood, self.peaks[:1], np.hstack([at.beta, at.weights]))
        self.tau2 = 0.0 if likelihood.flat else float(at.tau2[0] * likelihood.scale**2)
        self.R, self.W = at.R[0], at.W[0]

    def refit(self, Y: Array, noise: Array | None = None, dropped: Array | None = None) -> Predictors:
        """Fit B other data sets on the same points, such as resamples of this one."""
        likelihood = self.likelihood.of(Y, noise, dropped)
        # A constant output has no estimate of theta to go by.
        if self.refit_theta == "capped" and not self.likelihood.flat:
            likelihood.cap_theta(self.parameters[: likelihood.k] + np.log(_CAP))
        best = maximise(likelihood, np.clip(self.peaks, *likelihood.bounds))
        return Predictors.of(likelihood, best.parameters, best.coefficients)

    def whitened(self, U: Array) -> Array:
        """W r(x) for each point, (n, m): its correlations with the data, made independent."""
        return self.W @ self.predictor.correlation.between(self.predictor.theta, self.predictor.U, U)[0]

    def weights(self, U: Array) -> Array:
        """Each average's weight in the prediction at each point, (m, n): the papers' lambda."""
        Q, T = np.linalg.qr(self.W @ self.likelihood.F)
        r = self.whitened(U)
        return (r + Q @ self._trend_gap(U, r, Q, T)).T @ self.W

    def variance(self, U: Array) -> Array:
        """The plug-in variance, (m,): Kleijnen and Mehdad (2015), equation 14, for any trend."""
        Q, T = np.linalg.qr(self.W @ self.likelihood.F)
        share = np.empty(len(U))
        for points in chunks(len(U), self.likelihood.n):
            r = self.whitened(U[points])
            gap = self._trend_gap(U[points], r, Q, T)
            share[points] = 1 - (r**2).sum(axis=0) + (gap**2).sum(axis=0)
        return self.tau2 * np.maximum(share, 0.0)

    def _trend_gap(self, U: Array, r: Array, Q: Array, T: Array) -> Array:
        """What the correlations `r` leave of the trend at each point, (q, m), where W F = Q T."""
        return np.linalg.solve(T.T, self.likelihood.trend.basis(U).T) - Q.T @ r
