"""Kriging the plain way: one data set at a time, the textbook's formulas and SciPy's optimiser.

It shares no code with the batched engine, which the tests and the benchmarks compare with it.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

JITTER = 1e-10


def factors(name, theta, U, V):
    """Each input's factor of the correlation, and d log(factor) / d log(theta): both (k, len(U), len(V))."""
    t = theta[:, None, None] * np.abs(U.T[:, :, None] - V.T[:, None, :]) ** (2 if name == "gaussian" else 1)
    if name == "linear":
        return np.maximum(1 - t, 0), -t / np.where(t < 1, 1 - t, np.inf)
    if name == "matern52":
        s = np.minimum(np.sqrt(5) * t, 100)
        return (1 + s + s**2 / 3) * np.exp(-s), -(s**2) * (1 + s) / (3 + 3 * s + s**2)
    return np.exp(-np.minimum(t, 100)), -t


class PlainKriging:
    """A constant trend. `x` is log theta, followed by log tau^2 if there is `noise` (n,) or (n, n)."""

    def __init__(self, name, U, y, noise=None):
        self.name, self.U, self.y = name, U, y
        self.noise = np.diag(noise) if np.ndim(noise) == 1 else noise
        self.n, self.k = U.shape

    def _solve(self, x):
        parts, slopes = factors(self.name, np.exp(x[: self.k]), self.U, self.U)
        R = parts.prod(axis=0) + JITTER * np.eye(self.n)
        factor = cho_factor(R if self.noise is None else R + self.noise / np.exp(x[-1]), check_finite=False)
        ones = cho_solve(factor, np.ones(self.n), check_finite=False)
        mean = ones @ self.y / ones.sum()
        weights = cho_solve(factor, self.y - mean, check_finite=False)
        squares = (self.y - mean) @ weights
        tau2 = squares / self.n if self.noise is None else np.exp(x[-1])
        value = -np.log(np.diag(factor[0])).sum() - (self.n * np.log(tau2) + squares / tau2) / 2
        return value, mean, weights, tau2, factor, R, slopes

    def log_likelihood(self, x):
        return self._solve(x)[0]

    def predict(self, x, V):
        _, mean, weights, *_ = self._solve(x)
        return mean + factors(self.name, np.exp(x[: self.k]), V, self.U)[0].prod(axis=0) @ weights

    def _loss(self, x):
        value, _, weights, tau2, factor, R, slopes = self._solve(x)
        A = (np.outer(weights, weights) / tau2 - cho_solve(factor, np.eye(self.n), check_finite=False)) * R
        gradient = [(A * slope).sum() / 2 for slope in slopes] + [A.sum() / 2] * (self.noise is not None)
        return -value, -np.array(gradient)

    def careful_search(self, low, high, rng, starts, also=()):
        """The best x that L-BFGS-B finds from `starts` random points, and from those in `also`.

        Each random start is the best of eight draws, since most of the box is a plateau without a slope.
        """
        u = rng.random((starts, 8, len(low) + 1))
        shared = rng.choice([0.0, 0.5], (starts, 1, 1))
        draws = low + (high - low) * (shared * u[..., :1] + (1 - shared) * u[..., 1:])
        results = [
            minimize(self._loss, x, jac=True, method="L-BFGS-B", bounds=np.c_[low, high], tol=1e-6)
            for x in [*also, *(max(eight, key=self.log_likelihood) for eight in draws)]
        ]
        return min(results, key=lambda result: result.fun).x
