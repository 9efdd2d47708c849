"""The Gaussian likelihood of B data sets on the same n points.

The averages have covariance tau^2 R(theta) + noise. The trend's coefficients have a closed form, and so
has tau^2 when there is no noise. The search is over the rest, `parameters`: log theta, then log tau^2 if
there is noise.
"""

from typing import NamedTuple

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.kriging.correlation import Correlation
from csdweb.core.kriging.linalg import chunks, whiteners
from csdweb.core.kriging.trend import Trend

# On the diagonal of R throughout the search: a jitter that came and went would put jumps in the likelihood.
JITTER = 1e-10
_LEAST_VARIANCE = 1e-20  # keeps the logarithm finite when the trend alone fits the data


class Solution(NamedTuple):
    """Generalised least squares for B data sets, with K = R + noise / tau^2."""

    value: Array  # (B,) log-likelihood, without its constant
    beta: Array  # (B, q)
    weights: Array  # (B, n): K^-1 (y - F beta)
    tau2: Array  # (B,)
    R: Array  # (B, n, n)
    W: Array  # (B, n, n): K^-1 = W'W


class Likelihood:
    """`Y` is (B, n). `noise` is the covariance of its rows: (B, n) if diagonal, else (B, n, n).

    With `dropped` (B,), data set b leaves out the point dropped[b].
    """

    def __init__(
        self,
        U: Array,
        Y: Array,
        correlation: Correlation,
        trend: Trend,
        noise: Array | None = None,
        dropped: Array | None = None,
    ) -> None:
        self.U, self.correlation, self.trend, self.dropped = U, correlation, trend, dropped
        self.n, self.k = U.shape
        self.used = self.n - (dropped is not None)
        self.F = trend.basis(U)
        self.distances = correlation.distances(U, U)
        self.centre = Y[:, 0] + (Y - Y[:, :1]).mean(axis=1)
        spread = np.abs(Y - self.centre[:, None]).max(axis=1)
        if noise is not None:
            spread = np.maximum(spread, np.sqrt(noise.reshape(len(Y), -1).max(axis=1)))
        self.flat = spread == 0
        self.scale = np.where(self.flat, 1.0, spread)
        self.Y = (Y - self.centre[:, None]) / self.scale[:, None]
        self.noise = None if noise is None else (noise.T / self.scale / self.scale).T

    def bounds(self) -> tuple[Array, Array]:
        """From nearly full correlation across the region to nearly none between neighbours."""
        low = np.full(self.k, np.log(1e-2 if self.k == 1 else 1e-3))
        high = np.full(self.k, np.log(10.0) + self.correlation.power * np.log(10.0 * self.n ** (1 / self.k)))
        if self.noise is None:
            return low, high
        return np.append(low, np.log(1e-6)), np.append(high, np.log(1e4))

    def solve(self, parameters: Array, rows: Array, jitter: float = JITTER) -> Solution:
        """Data set rows[b] at parameters[b]."""
        n = self.n
        R = self.correlation.values(np.exp(parameters[:, : self.k]), self.distances)
        K = R.copy()
        K[:, :: n + 1] += jitter
        if self.noise is not None:
            tau2 = np.exp(parameters[:, -1])
            entries = K[:, :: n + 1] if self.noise.ndim == 2 else K
            entries += self.noise[rows].reshape(len(K), -1) / tau2[:, None]
        K = K.reshape(-1, n, n)
        if self.dropped is not None:
            each, i = np.arange(len(K)), self.dropped[rows]
            K[each, i, :] = K[each, :, i] = 0.0
            K[each, i, i] = 1.0
        W = whiteners(K)
        value = _log_diagonal(W)
        if self.dropped is not None:
            W[each, i, i] = 0.0
        beta, residuals = _regress(W @ self.F, W @ self.Y[rows, :, None])
        squares = (residuals**2).sum(axis=(1, 2))
        if self.noise is None:
            tau2 = squares / self.used + _LEAST_VARIANCE
        value -= (self.used * np.log(tau2) + (self.used if self.noise is None else squares / tau2)) / 2
        return Solution(value, beta[:, :, 0], (residuals.mT @ W)[:, 0], tau2, R.reshape(-1, n, n), W)

    def value_and_gradient(self, parameters: Array, rows: Array) -> tuple[Array, Array]:
        """The gradient is half the trace of (a a' / tau^2 - K^-1) dK, where a is the weights."""
        value, gradient = np.empty(len(rows)), np.empty_like(parameters)
        for part in chunks(len(rows), self.n**2):
            at = self.solve(parameters[part], rows[part])
            A = at.weights[:, :, None] * (at.weights / at.tau2[:, None])[:, None, :] - at.W.mT @ at.W
            weights = (A * at.R).reshape(len(A), -1)
            theta = np.exp(parameters[part, : self.k])
            gradient[part, : self.k] = self.correlation.log_gradient(theta, self.distances, weights) / 2
            if self.noise is not None:
                gradient[part, -1] = (weights.sum(axis=1) + JITTER * np.trace(A, axis1=1, axis2=2)) / 2
            value[part] = at.value
        return value, gradient

    def table(self, parameters: Array) -> Array:
        """Every data set at each of G parameter vectors, (G, B)."""
        n, B = self.n, len(self.Y)
        if self.noise is not None:
            pairs, rows = np.repeat(parameters, B, axis=0), np.tile(np.arange(B), len(parameters))
            values = [self.solve(pairs[part], rows[part]).value for part in chunks(len(rows), n * n)]
            return np.concatenate(values).reshape(-1, B)
        table = np.empty((len(parameters), B))
        # Without noise K depends on theta alone, so one factorisation serves every data set.
        for part in chunks(len(parameters), n * max(n, B)):
            K = self.correlation.values(np.exp(parameters[part]), self.distances)
            K[:, :: n + 1] += JITTER
            W = whiteners(K.reshape(-1, n, n))
            _, residuals = _regress(W @ self.F, W @ self.Y.T)
            squares, table[part] = (residuals**2).sum(axis=1), _log_diagonal(W)[:, None]
            if self.dropped is not None:
                # Leaving a point out is the same as giving it a regressor of its own.
                _, own = _regress(W @ self.F, W[:, :, self.dropped])
                squares = np.maximum(squares - (own * residuals).sum(axis=1) ** 2 / (own**2).sum(axis=1), 0)
                table[part] -= np.log((W**2).sum(axis=1)[:, self.dropped]) / 2
            table[part] -= self.used * (np.log(squares / self.used + _LEAST_VARIANCE) + 1) / 2
        return table


def _log_diagonal(W: Array) -> Array:
    """Minus half the log-determinant of K."""
    return np.log(W.diagonal(axis1=1, axis2=2)).sum(axis=1)


def _regress(F: Array, Y: Array) -> tuple[Array, Array]:
    """Least squares of each Y (G, n, B) on its F (G, n, q): coefficients and residuals."""
    if F.shape[2] == 1:
        beta = F.mT @ Y / (F.mT @ F)
        return beta, Y - F * beta
    Q, T = np.linalg.qr(F)
    projection = Q.mT @ Y
    return np.linalg.solve(T, projection), Y - Q @ projection
