"""Prior covariances of the latent surface, and their derivatives.

Numbers are warped and divided by a length. Two different levels of a category are always the same distance
apart, one over its length, so their order cannot matter; each level also has an offset of its own. In the
family "by level" each has its own lengths and amplitude too.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from csdweb.core.base.arrays import Array
from csdweb.core.base.interruption import checkpoint
from csdweb.core.ensemble.axes import Axes, warp

CONSTANT_VARIANCE = 2.0  # of the surface's unknown constant, in units of the outputs' variance
DEGREES = {"flat": 0, "linear": 1, "quadratic": 2}  # of the families that are polynomials
FURTHEST = 100  # exponents are cut here, since denormal numbers make the algebra crawl


class Parameters(NamedTuple):
    """One model's parameters, each on a scale with no limits. Inputs come numbers first, then categories."""

    noise: float  # log of a factor on the noise model's variance
    amplitude: float  # log of the surface's deviation
    lengths: Array  # log, for each input
    shares: Array  # logit, for each input; only the additive family has them
    bends: Array  # of the warp, for each number
    offsets: Array  # log of the deviation of the levels' offsets, for each category
    # A row for each level, or none: the logs of its factors on the amplitude and on each number's length.
    stretches: Array

    @classmethod
    def of(cls, vector: Array, axes: Axes) -> Self:
        numbers, k = len(axes.numeric), len(axes.numeric) + len(axes.categorical)
        lengths, shares, rest = vector[2 : 2 + 3 * k].reshape(3, k)
        bends, offsets, stretches = (
            rest[:numbers],
            rest[numbers:],
            vector[2 + 3 * k :].reshape(-1, 1 + numbers),
        )
        return cls(float(vector[0]), float(vector[1]), lengths, shares, bends, offsets, stretches)

    @property
    def vector(self) -> Array:
        return np.concatenate([np.ravel(part) for part in self])


class Coordinates(NamedTuple):
    """Points as the kernel sees them."""

    W: Array  # the warped numbers, in lengths, (m, numbers)
    by_bend: Array  # W's derivatives in the bends
    by_input: Array  # and in the unit cube
    levels: Array  # (m, categories)
    heights: Array  # their levels' factor on the amplitude, (m,)


class Kernel:
    """`additive` is the product over inputs of (1 - share + share * Gaussian correlation).

    With small shares that is nearly a sum of one-input effects, and with shares near 1 a plain Gaussian.
    """

    def __init__(self, family: str, parameters: Parameters, axes: Axes) -> None:
        self.family, self.bends, self.axes = family, parameters.bends, axes
        self.variance = float(np.exp(2 * parameters.amplitude))
        self.lengths = np.exp(parameters.lengths[: len(axes.numeric)])
        self.separations = np.exp(-2 * parameters.lengths[len(axes.numeric) :])  # squared, between two levels
        self.shares = expit(parameters.shares)
        self.stretches = parameters.stretches
        self.offset_variances = np.exp(2 * parameters.offsets) * float(family != "flat")

    def place(self, U: Array) -> Coordinates:
        warped, by_bend, by_input = warp(self.axes.numbers(U), self.bends)
        levels, lengths, heights = self.axes.levels(U), self.lengths, np.ones(len(U))
        if len(self.stretches):
            factors = np.exp(self.axes.membership(levels) @ self.stretches)
            heights, lengths = factors[:, 0], lengths * factors[:, 1:]
        return Coordinates(
            (warped - 0.5) / lengths,
            by_bend / lengths,
            by_input / (lengths * self.axes.span),
            levels,
            heights,
        )

    def diagonal(self, A: Coordinates) -> Array:
        inner = 1 + (A.W**2).sum(axis=1) + self.separations.sum()
        shape = A.heights**2 * inner ** DEGREES.get(self.family, 0)
        return CONSTANT_VARIANCE + self.offset_variances.sum() + self.variance * shape


class Gram:
    """The covariances `K` (a, b) between two sets of points."""

    def __init__(self, kernel: Kernel, A: Coordinates, B: Coordinates) -> None:
        checkpoint()
        self.kernel, self.A, self.B = kernel, A, B
        self._same = [a[:, None] == b for a, b in zip(A.levels.T, B.levels.T, strict=True)]
        # `_slope` is the derivative of `_shape` in the inner product, or in half the squared distance.
        if kernel.family in DEGREES:
            self._shape, self._slope = self._polynomial()
        elif kernel.family == "additive":
            self._shape, self._slope = self._additive()
        else:
            self._shape, self._slope = self._stationary()
        if len(kernel.stretches):
            heights = A.heights[:, None] * B.heights
            self._shape, self._slope = heights * self._shape, heights * self._slope
        self.K = CONSTANT_VARIANCE + kernel.variance * self._shape
        for same, variance in zip(self._same, kernel.offset_variances, strict=True):
            self.K += variance * same

    def _polynomial(self) -> tuple[Array, Array]:
        degree, inner = DEGREES[self.kernel.family], 1 + self.A.W @ self.B.W.T
        for same, separation in zip(self._same, self.kernel.separations, strict=True):
            inner += separation * same
        return inner**degree, degree * inner ** max(degree - 1, 0)

    def _additive(self) -> tuple[Array, Array]:
        """Here each input has a slope of its own, (k, a, b)."""
        squared = (self.A.W.T[:, :, None] - self.B.W.T[:, None, :]) ** 2
        if self._same:
            squared = np.concatenate(
                [squared, self.kernel.separations[:, None, None] * ~np.array(self._same)]
            )
        shares = self.kernel.shares[:, None, None]
        each = shares * np.exp(np.maximum(-0.5 * squared, -FURTHEST))
        factors = each + (1 - shares)
        shape = factors.prod(axis=0)
        return shape, each / factors * -shape

    def _stationary(self) -> tuple[Array, Array]:
        A, B = self.A.W, self.B.W
        squared = A @ (-2 * B.T)
        squared += (A**2).sum(axis=1)[:, None]
        squared += (B**2).sum(axis=1)
        for same, separation in zip(self._same, self.kernel.separations, strict=True):
            squared += separation * ~same
        return _correlation(self.kernel.family, np.maximum(squared, 0, out=squared))

    def by_parameter(self, weights: Array) -> Array:
        """The derivative of (K * weights).sum(axis=1) in each parameter but the noise, (a, p - 1).

        The weights are (b,) or (a, b).
        """
        A, B, kernel = self.A, self.B, self.kernel
        total, w, ww, v, wv = self._sums(weights, B.W, B.W**2, B.by_bend, B.W * B.by_bend)
        if kernel.family in DEGREES:
            lengths, bends = -2 * A.W * w, A.by_bend * w + A.W * v
        else:
            lengths = 2 * A.W * w - A.W**2 * total - ww
            bends = A.by_bend * (A.W * total - w) - A.W * v + wv
        category_totals, category_lengths, offsets = self._by_category(weights)
        shape = _row_sums(self._shape, weights)[:, None]
        if kernel.family == "additive":
            shares = -np.hstack([total, category_totals]) - kernel.shares * shape
        else:
            shares = np.zeros((len(shape), len(kernel.shares)))
        scaled = kernel.variance * np.concatenate(
            [2 * shape, lengths, category_lengths, shares, bends], axis=1
        )
        return np.concatenate([scaled, offsets, kernel.variance * self._by_stretch(weights)], axis=1)

    def by_input(self, weights: Array) -> Array:
        """The derivative of K @ weights in each input of the first set, (a, k); 0 along a category."""
        total, w = self._sums(weights, self.B.W)
        slope = w if self.kernel.family in DEGREES else self.A.W * total - w
        slopes = np.zeros((len(slope), len(self.kernel.shares)))
        slopes[:, self.kernel.axes.numeric] = self.kernel.variance * slope * self.A.by_input
        return slopes

    def _by_category(self, weights: Array) -> Array:
        """Sums of slope * weights, and the derivatives in the lengths and the offsets: (3, a, categories)."""
        kernel, found = self.kernel, np.empty((3, len(self.K), len(self._same)))
        for j, same in enumerate(self._same):
            slope = self._slope[len(kernel.lengths) + j] if kernel.family == "additive" else self._slope
            total, within = _row_sums(slope, weights), _row_sums(slope * same, weights)
            length = -2 * within if kernel.family in DEGREES else within - total
            offset = 2 * kernel.offset_variances[j] * _row_sums(same, weights)
            found[:, :, j] = total, kernel.separations[j] * length, offset
        return found

    def _by_stretch(self, weights: Array) -> Array:
        """The derivatives of the shape in the stretches. One acts through either point of a pair."""
        A, B, axes = self.A, self.B, self.kernel.axes
        if not len(self.kernel.stretches):
            return np.zeros((len(A.W), 0))
        slope = self._slope * weights
        # How each pair changes with the log height and the log lengths of its first point, and of its second.
        first, second = [self._shape * weights], [self._shape * weights]
        for a, b in zip(A.W.T, B.W.T, strict=True):
            pull = slope * (a[:, None] - b)
            first.append(-pull * a[:, None])
            second.append(pull * b)
        found = np.sum(first, axis=2)[:, :, None] * axes.membership(A.levels)
        found += np.array(second) @ axes.membership(B.levels)
        return found.transpose(1, 2, 0).reshape(len(A.W), -1)

    def _sums(self, weights: Array, *columns: Array) -> Array:
        """Sums over the second set of slope * weights, alone and times each column: (1 + c, a, numbers)."""
        stacked = np.array([np.ones_like(columns[0]), *columns])
        terms, size, numbers = stacked.shape
        slope = self._slope * weights if weights.ndim == 2 else self._slope
        if weights.ndim == 1:
            stacked *= weights[:, None]
        if self.kernel.family == "additive":
            return (slope[:numbers] @ stacked.T).T
        sums = slope @ stacked.transpose(1, 0, 2).reshape(size, terms * numbers)
        return sums.reshape(len(sums), terms, numbers).transpose(1, 0, 2)


def covariances(kernel: Kernel, A: Coordinates, B: Coordinates) -> Array:
    """`Gram(kernel, A, B).K` alone. Without its derivatives, the additive family is several times faster."""
    if kernel.family != "additive" or len(kernel.separations):
        return Gram(kernel, A, B).K
    checkpoint()
    shape = np.full((len(A.W), len(B.W)), kernel.variance)
    for a, b, share in zip(A.W.T, B.W.T, kernel.shares, strict=True):
        # Integer inputs and slices repeat their values.
        values, rows = np.unique(a, return_inverse=True)
        correlation = np.exp(np.maximum(-0.5 * (values[:, None] - b) ** 2, -FURTHEST))
        shape *= (1 - share + share * correlation)[rows]
    return CONSTANT_VARIANCE + shape


def _row_sums(matrix: Array, weights: Array) -> Array:
    return matrix @ weights if weights.ndim == 1 else np.einsum("ij,ij->i", matrix, weights)


def _correlation(family: str, squared: Array) -> tuple[Array, Array]:
    """The correlation at a squared distance, and its derivative in half that squared distance."""
    if family in ("gaussian", "by level"):
        value = np.exp(np.maximum(-0.5 * squared, -FURTHEST))
        return value, -value
    if family in ("matern52", "plain"):
        r = np.sqrt(5 * squared)
        decay = np.exp(-np.minimum(r, FURTHEST))
        first = (1 + r) * decay
        return first + 5 / 3 * squared * decay, -5 / 3 * first
    r = np.sqrt(3 * squared)
    decay = np.exp(-np.minimum(r, FURTHEST))
    return (1 + r) * decay, -3 * decay
