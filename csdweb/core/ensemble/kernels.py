"""Prior covariances of the latent surface on warped inputs, and their derivatives.

The parameters are one vector: log amplitude, then k log lengths, k warps and k log shares.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from csdweb.core.base.arrays import Array

LEVEL_VARIANCE = 2.0  # of the surface's unknown constant level
POLYNOMIALS = {"flat": 0, "linear": 1, "quadratic": 2}


def warp(U: Array, bend: Array) -> tuple[Array, Array, Array]:
    """Map [0, 1] onto itself like a logarithm, stretching its low end (bend > 0) or its high end.

    Returns the warped points and their derivatives in the bend and in U. Outside [0, 1] it is straight.
    """
    bend = np.where(np.abs(bend) < 1e-5, 1e-5, bend)
    inside = np.minimum(np.maximum(U, 0), 1)
    rise = np.expm1(bend)
    base = 1 + rise * inside
    warped, slope, pull = np.log1p(rise * inside) / bend, rise / bend / base, (1 + rise) * inside / base
    beyond = (U - inside) * slope
    return warped + beyond, (pull - warped) / bend + beyond * (1 + 1 / rise - 1 / bend - pull), slope


def crowding(U: Array) -> Array:
    """For each input, the bend that evens out values spread over decades; 0 for any other input."""
    bends = np.zeros(U.shape[1])
    for j, column in enumerate(U.T):
        values = np.unique(column)
        middle = np.clip(np.median(values), 1e-5, 1 - 1e-5)
        if len(values) >= 5 and abs(middle - 0.5) > 0.38:
            bends[j] = 2 * np.log(1 / middle - 1)
    return bends


def _correlation(family: str, squared: Array) -> tuple[Array, Array]:
    """The correlation at a squared distance, and its derivative in half that squared distance."""
    if family in ("gaussian", "additive"):
        value = np.exp(np.maximum(-0.5 * squared, -100))
        return value, -value
    if family == "matern52":
        r = np.sqrt(5 * squared)
        decay = np.exp(-np.minimum(r, 100))
        first = (1 + r) * decay
        return first + 5 / 3 * squared * decay, -5 / 3 * first
    r = np.sqrt(3 * squared)
    decay = np.exp(-np.minimum(r, 100))
    return (1 + r) * decay, -3 * decay


class Coordinates(NamedTuple):
    """Points as the kernel sees them, each (m, k), with derivatives in the bends and in the unit cube."""

    W: Array
    by_bend: Array
    by_input: Array


class Kernel:
    """`additive` is the product over inputs of (1 - share + share * Gaussian correlation).

    With small shares that is nearly a sum of one-input effects, and with shares near 1 a plain Gaussian.
    """

    def __init__(self, family: str, theta: Array) -> None:
        self.family = family
        self.theta = theta
        self.variance = float(np.exp(2 * theta[0]))
        log_lengths, self.bends, shares = theta[1:].reshape(3, -1)
        self.lengths, self.shares = np.exp(log_lengths), expit(shares)

    def place(self, U: Array) -> Coordinates:
        warped, by_bend, by_input = warp(U, self.bends)
        return Coordinates((warped - 0.5) / self.lengths, by_bend / self.lengths, by_input / self.lengths)

    def diagonal(self, A: Coordinates) -> Array:
        return LEVEL_VARIANCE + self.variance * (1 + (A.W**2).sum(axis=1)) ** POLYNOMIALS.get(self.family, 0)


class Gram:
    """The covariances `K` (a, b) between two sets of points."""

    def __init__(self, kernel: Kernel, A: Coordinates, B: Coordinates) -> None:
        self.kernel, self.A, self.B = kernel, A, B
        # `_slope` is the derivative in the inner product or in half the squared distance.
        if kernel.family in POLYNOMIALS:
            degree, inner = POLYNOMIALS[kernel.family], 1 + A.W @ B.W.T
            value, self._slope = inner**degree, degree * inner ** max(degree - 1, 0)
        elif kernel.family == "additive":
            each, _ = _correlation("additive", (A.W.T[:, :, None] - B.W.T[:, None, :]) ** 2)
            each *= kernel.shares[:, None, None]
            factors = each + (1 - kernel.shares[:, None, None])
            value = factors.prod(axis=0)
            self._slope = each / factors * -value
        else:
            squared = A.W @ (-2 * B.W.T)
            squared += (A.W**2).sum(axis=1)[:, None]
            squared += (B.W**2).sum(axis=1)
            value, self._slope = _correlation(kernel.family, np.maximum(squared, 0, out=squared))
        self._value = value
        self.K = LEVEL_VARIANCE + kernel.variance * value

    def by_parameter(self, weights: Array) -> Array:
        """The derivative of (K * weights).sum(axis=1) in each parameter, (a, p). Weights: (b,) or (a, b)."""
        A, B, kernel = self.A, self.B, self.kernel
        total, w, ww, v, wv = self._sums(weights, B.W, B.W**2, B.by_bend, B.W * B.by_bend)
        level = (self._value @ weights if weights.ndim == 1 else (self._value * weights).sum(axis=1))[:, None]
        if kernel.family in POLYNOMIALS:
            lengths, bends = -2 * A.W * w, A.by_bend * w + A.W * v
        else:
            lengths = 2 * A.W * w - A.W**2 * total - ww
            bends = A.by_bend * (A.W * total - w) - A.W * v + wv
        shares = -total - kernel.shares * level if kernel.family == "additive" else np.zeros_like(lengths)
        return kernel.variance * np.concatenate([2 * level, lengths, bends, shares], axis=1)

    def by_input(self, weights: Array) -> Array:
        """The derivative of K @ weights in each input of the first set, (a, k)."""
        total, w = self._sums(weights, self.B.W)
        slope = w if self.kernel.family in POLYNOMIALS else self.A.W * total - w
        return self.kernel.variance * slope * self.A.by_input

    def _sums(self, weights: Array, *columns: Array) -> Array:
        """Sums over the second set of slope * weights, alone and times each (b, k) array: (1 + c, a, k)."""
        stacked = np.array([np.ones_like(columns[0]), *columns])
        slope = self._slope * weights if weights.ndim == 2 else self._slope
        if weights.ndim == 1:
            stacked *= weights[:, None]
        if slope.ndim == 3:
            return (slope @ stacked.T).T
        sums = slope @ stacked.transpose(1, 0, 2).reshape(stacked.shape[1], -1)
        return sums.reshape(len(sums), len(stacked), -1).transpose(1, 0, 2)
