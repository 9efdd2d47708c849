"""The Gaussian likelihood of B data sets on the same n points.

The averages have covariance tau^2 K, with K = R(theta) + noise / tau^2. The trend's coefficients have a
closed form, and so has tau^2 when there is no noise. The search is over the rest, the `parameters`:
log theta, then log tau^2 if there is noise.
"""

import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.linalg import chunks, whiteners
from csdweb.core.kriging.correlation import Correlation
from csdweb.core.kriging.trend import Trend

# On the diagonal of R throughout the search: a jitter that came and went would put jumps in the likelihood.
JITTER = 1e-10
_LEAST_VARIANCE = 1e-20  # keeps the logarithm finite when the trend alone fits the data
_LEAST_THETA, _LEAST_THETA_ON_A_LINE = 1e-3, 1e-2  # among several inputs, one may have no effect at all
_LEAST_TAU2, _LARGEST_TAU2 = 1e-6, 1e4  # of the standardised data: from pure noise to a very smooth process
_TINY_THETA = 0.05  # all below it give much the same model
_TAU2_WEIGHT = 0.6  # log tau^2 changes the model less than a log theta does


class Solution(NamedTuple):
    """Generalised least squares for B data sets, each at its own parameters."""

    value: Array  # (B,) the log-likelihood, without its constant
    beta: Array  # (B, q)
    weights: Array  # (B, n): K^-1 (y - F beta)
    tau2: Array  # (B,)
    R: Array  # (B, n, n)
    W: Array  # (B, n, n): K^-1 = W'W
    F: Array  # (B, n, q): W F
    residuals: Array  # (B, n, 1): W (y - F beta)


class Local(NamedTuple):
    """The log-likelihood around B parameter vectors, and the predictors' coefficients there."""

    value: Array  # (B,)
    gradient: Array  # (B, p)
    information: Array  # (B, p, p): stands for minus the Hessian, and is never indefinite
    coefficients: Array  # (B, q + n): beta, then the weights


class Likelihood:
    """`Y` is (B, n). `noise` is the covariance of its rows: (B, n) if diagonal, else (B, n, n)."""

    def __init__(
        self, U: Array, Y: Array, correlation: Correlation, trend: Trend, noise: Array | None = None
    ) -> None:
        self.U, self.correlation, self.trend = U, correlation, trend
        self.n, self.k = U.shape
        self.F = trend.basis(U)
        self.distances = correlation.distances(U, U)
        self.scale = np.ptp(Y, axis=1).max() / 2
        if noise is not None:
            self.scale = max(self.scale, np.sqrt(noise.max()))
        self.flat = self.scale == 0
        self.scale = self.scale or 1.0
        self._load(Y, noise, None)

    def of(self, Y: Array, noise: Array | None = None, dropped: Array | None = None) -> Self:
        """The likelihood of other data sets, in the same units. Set b leaves out the point dropped[b]."""
        other = copy.copy(self)
        if self.flat:
            other.scale = np.ptp(Y) or 1.0
        other._load(Y, noise, dropped)
        return other

    def _load(self, Y: Array, noise: Array | None, dropped: Array | None) -> None:
        self.centre = Y[:, 0] + (Y - Y[:, :1]).mean(axis=1)  # exact for a constant output
        self.Y = (Y - self.centre[:, None]) / self.scale
        self.noise = None if noise is None else noise.reshape(len(Y), -1) / self.scale / self.scale
        self.dropped, self.used = dropped, self.n - (dropped is not None)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """Theta goes from nearly full correlation across the region to nearly none between neighbours."""
        low = np.full(self.k, np.log(_LEAST_THETA_ON_A_LINE if self.k == 1 else _LEAST_THETA))
        # Theta times the distance is 10 at a tenth of the gap between evenly spread points.
        high = np.full(self.k, np.log(10.0) + self.correlation.power * np.log(10.0 * self.n ** (1 / self.k)))
        if self.noise is None:
            return low, high
        return np.append(low, np.log(_LEAST_TAU2)), np.append(high, np.log(_LARGEST_TAU2))

    def cap_theta(self, highest: Array) -> None:
        """Lower the upper bound of each log theta to `highest` (k,), where it is above that."""
        low, high = self.bounds
        self.bounds = low, np.concatenate([np.minimum(high[: self.k], highest), high[self.k :]])

    def place(self, parameters: Array) -> Array:
        """Coordinates in which a distance of 1 changes the model much."""
        theta = np.log(np.exp(parameters[..., : self.k]) + _TINY_THETA) / self.correlation.power**0.5
        return np.concatenate([theta, _TAU2_WEIGHT * parameters[..., self.k :]], axis=-1)

    @property
    def trusts_table(self) -> bool:
        """Whether `table` shows every peak: it is rough under correlated noise, and misses narrow kinks."""
        return self.correlation.smooth and (self.noise is None or self.noise.shape[1] == self.n)

    def coefficients(self, parameters: Array, rows: Array) -> tuple[Array, Array]:
        """Of `solve`, only the values (B,), and beta followed by the weights (B, q + n)."""
        value, coefficients = np.empty(len(rows)), np.empty((len(rows), self.F.shape[1] + self.n))
        for part in chunks(len(rows), self.n**2):
            at = self.solve(parameters[part], rows[part])
            value[part], coefficients[part] = at.value, np.concatenate([at.beta, at.weights], axis=1)
        return value, coefficients

    def solve(self, parameters: Array, rows: Array, jitter: float = JITTER) -> Solution:
        """Data set rows[b] at parameters[b]."""
        R = self.correlation.values(np.exp(parameters[:, : self.k]), self.distances)
        K = self._covariance(R.copy(), parameters, None if self.noise is None else self.noise[rows], jitter)
        if self.dropped is not None:
            each, i = np.arange(len(K)), self.dropped[rows]
            K[each, i, :] = K[each, :, i] = 0.0
            K[each, i, i] = 1.0
        W = whiteners(K)
        determinant = _log_diagonal(W)
        if self.dropped is not None:
            W[each, i, i] = 0.0
        F = W @ self.F
        beta, residuals = _regress(F, W @ self.Y[rows, :, None])
        value, tau2 = self._value(determinant, (residuals.mT @ residuals)[:, 0, 0], parameters[:, -1])
        weights = (residuals.mT @ W)[:, 0]
        return Solution(value, beta[:, :, 0], weights, tau2, R.reshape(W.shape), W, F, residuals)

    def local(self, parameters: Array, rows: Array) -> Local:
        parts = [self._local(parameters[part], rows[part]) for part in chunks(len(rows), self.n**2)]
        return parts[0] if len(parts) == 1 else Local(*map(np.concatenate, zip(*parts, strict=True)))

    def _local(self, parameters: Array, rows: Array) -> Local:
        """With a the weights and u = dK a, the gradient is (a'u / tau^2 - trace(K^-1 dK)) / 2.

        The mean of the observed and the expected information is u'K^-1 u / (2 tau^2), less what the trend
        explains of u. It needs no second derivative, and no product of two matrices.
        """
        at = self.solve(parameters, rows)
        a, inverse = at.weights, at.W.mT @ at.W.copy("K")
        traces, u = self.correlation.contract(
            np.exp(parameters[:, : self.k]), self.distances, at.R, inverse, a
        )
        if self.noise is not None:
            trace = np.einsum("bij,bij->b", inverse, at.R) + JITTER * np.einsum("bii->b", inverse)
            traces = np.column_stack([traces, trace])
            u = np.concatenate([u, a[:, None, :] @ at.R + JITTER * a[:, None, :]], axis=1)
        z = _regress(at.F, at.W @ u.mT)[1] / np.sqrt(2 * at.tau2)[:, None, None]
        fit = u @ a[:, :, None] / (2 * at.tau2)[:, None, None]
        information = z.mT @ z.copy()
        if self.noise is None:  # tau^2 follows theta, which flattens the likelihood
            information -= fit * fit.mT * (2 / self.used)
        return Local(at.value, fit[:, :, 0] - traces / 2, information, np.concatenate([at.beta, a], axis=1))

    def table(self, parameters: Array, rows: Array) -> Array:
        """The data sets `rows` at each of G parameter vectors, (G, B), from one factorisation a vector.

        Exact without noise, where K depends on theta alone. With noise, K takes the data sets' mean noise
        and the result is an estimate, good enough to choose where to start.
        """
        n, Y = self.n, self.Y[rows].T.copy()
        noise = None if self.noise is None else self.noise[rows].mean(axis=0)
        own_noise = None
        if self.noise is not None and self.noise.shape[1] == n and self.dropped is None and len(rows) > 1:
            own_noise = (self.noise[rows] - noise).T.astype(np.float32, order="C")
        determinant, squares = np.empty((2, len(parameters), len(rows)))
        for part in chunks(len(parameters), n * max(n, len(rows))):
            R = self.correlation.values(np.exp(parameters[part, : self.k]), self.distances)
            W = whiteners(self._covariance(R, parameters[part], noise, JITTER))
            determinant[part] = _log_diagonal(W)[:, None]
            detrending = _regress(W @ self.F, W)[1]
            residuals = detrending @ Y
            squares[part] = np.einsum("gib,gib->gb", residuals, residuals)
            if self.dropped is not None:
                # Leaving a point out is the same as giving it a regressor of its own.
                own = detrending[:, :, self.dropped[rows]]
                squares[part] -= (own * residuals).sum(axis=1) ** 2 / (own**2).sum(axis=1)
                determinant[part] -= np.log((W**2).sum(axis=1)[:, self.dropped[rows]]) / 2
            elif own_noise is not None:
                lost, growth = _rank_one_changes(detrending, residuals, own_noise, parameters[part, -1])
                squares[part] -= lost
                determinant[part] -= growth / 2
        return self._value(determinant, np.maximum(squares, 0.0), parameters[:, -1:])[0]

    def _covariance(self, R: Array, parameters: Array, noise: Array | None, jitter: float) -> Array:
        """K (B, n, n), made in the place of R (B, n * n)."""
        diagonal = R[:, :: self.n + 1]
        diagonal += jitter
        if noise is not None:
            entries = diagonal if noise.shape[-1] == self.n else R
            entries += noise * np.exp(-parameters[:, -1:])
        return R.reshape(-1, self.n, self.n)

    def _value(self, determinant: Array, squares: Array, log_tau2: Array) -> tuple[Array, Array]:
        """The log-likelihood and tau^2. Without noise `log_tau2` is not used."""
        if self.noise is None:
            tau2 = squares / self.used + _LEAST_VARIANCE
            return determinant - self.used / 2 * (np.log(tau2) + 1), tau2
        tau2 = np.exp(log_tau2)
        return determinant - (self.used * log_tau2 + squares / tau2) / 2, tau2


def _rank_one_changes(D: Array, residuals: Array, changes: Array, log_tau2: Array) -> tuple[Array, Array]:
    """What changing K's diagonal by `changes` (n, B) / tau^2 takes off the squares and adds to log det K.

    Sherman and Morrison's formula for each point on its own, summed. D (G, n, n) gives the residuals
    (G, n, B) from the data. Single precision is ample for an estimate, and takes half the time.
    """
    D = (D * np.exp(-log_tau2 / 2)[:, None, None]).astype(np.float32)
    weights = D.mT @ residuals.astype(np.float32)
    growth = np.einsum("gij,gij->gj", D, D)[:, :, None] * changes
    growth += 1 + 1e-4  # rounding must not take it to 0
    weights *= weights
    weights /= growth
    return np.einsum("gib,ib->gb", weights, changes), np.ones(len(changes), np.float32) @ np.log(growth)


def _log_diagonal(W: Array) -> Array:
    """Minus half the log-determinant of K."""
    return np.log(W.diagonal(axis1=1, axis2=2)).sum(axis=1)


def _regress(F: Array, Y: Array) -> tuple[Array, Array]:
    """Least squares of each Y (G, n, B) on its F (G, n, q): coefficients and residuals."""
    if F.shape[2] == 1:
        beta = F.mT @ Y / (F.mT @ F)
        explained = F * beta
        return beta, np.subtract(Y, explained, out=explained)
    Q, T = np.linalg.qr(F)
    projection = Q.mT @ Y
    return np.linalg.solve(T, projection), Y - Q @ projection
