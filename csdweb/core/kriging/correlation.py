"""Correlation functions: products over the inputs, with one theta an input.

A larger theta always means a correlation that fades sooner. Distances are in the unit cube.
"""

from abc import ABC, abstractmethod

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter

# Tinier correlations change nothing, and their products are subnormal numbers, which are slow.
_LARGEST_EXPONENT, _LARGEST_MATERN_ARGUMENT = 100.0, 60.0


class Correlation(ABC):
    """`distances` is (k, M), for M pairs of points, and `theta` is (B, k)."""

    power = 1  # theta multiplies |h| to this power
    smooth = True  # whether the likelihood has a derivative at every theta

    def distances(self, U: Array, V: Array) -> Array:
        """What theta multiplies, for every pair of a point of U and a point of V: (k, len(U) * len(V))."""
        return (np.abs(U.T[:, :, None] - V.T[:, None, :]) ** self.power).reshape(U.shape[1], -1)

    def between(self, theta: Array, U: Array, V: Array) -> Array:
        """The correlations of the points U with the points V: (B, len(U), len(V))."""
        return self.values(theta, self.distances(U, V)).reshape(len(theta), len(U), len(V))

    def values(self, theta: Array, distances: Array) -> Array:
        """(B, M)."""
        product = self.factor(theta[:, :1] * distances[0])
        for j in range(1, len(distances)):
            product *= self.factor(theta[:, j, None] * distances[j])
        return product

    def derivative(self, theta: Array, distances: Array, R: Array, j: int) -> Array:
        """dR / d log(theta_j), in the shape of R, which holds `values`."""
        t = (theta[:, j, None] * distances[j]).reshape(R.shape)
        return R * t * self.log_slope(t)

    def contract(self, theta: Array, distances: Array, R: Array, A: Array, a: Array) -> tuple[Array, Array]:
        """For each input's `derivative` dR (B, n, n): the trace of A dR, (B, k), and dR a, (B, k, n)."""
        traces, products = np.empty(theta.shape), np.empty((*theta.shape, a.shape[1]))
        for j in range(len(distances)):
            dR = self.derivative(theta, distances, R, j)
            traces[:, j], products[:, j] = np.einsum("bij,bij->b", A, dR), (dR @ a[:, :, None])[:, :, 0]
        return traces, products

    @abstractmethod
    def factor(self, t: Array) -> Array:
        """One input's factor at t = theta * distance."""

    @abstractmethod
    def log_slope(self, t: Array) -> Array:
        """d log(factor) / dt."""


class Exponential(Correlation):
    """exp(-theta |h|). The product is one exponential of a matrix product."""

    def factor(self, t: Array) -> Array:
        return np.exp(-t)

    def log_slope(self, t: Array) -> Array:
        return np.broadcast_to(-1.0, t.shape)

    def values(self, theta: Array, distances: Array) -> Array:
        exponent = np.dot(-theta, distances)
        if theta.max() > _LARGEST_EXPONENT:
            exponent.clip(-_LARGEST_EXPONENT, 0.0, out=exponent)
        return np.exp(exponent, out=exponent)

    def contract(self, theta: Array, distances: Array, R: Array, A: Array, a: Array) -> tuple[Array, Array]:
        B, n = a.shape
        traces = (A * R).reshape(B, -1) @ distances.T
        products = (R * a[:, None, :]).swapaxes(0, 1) @ distances.reshape(-1, n, n).transpose(1, 2, 0)
        return -theta * traces, -theta[:, :, None] * products.transpose(1, 2, 0)


class Gaussian(Exponential):
    """exp(-theta h^2)."""

    power = 2


class Matern52(Correlation):
    """(1 + s + s^2 / 3) exp(-s), with s = sqrt(5) theta |h|."""

    def factor(self, t: Array) -> Array:
        s = np.minimum(np.sqrt(5) * t, _LARGEST_MATERN_ARGUMENT)
        return (1 + s * (1 + s / 3)) * np.exp(-s)

    def log_slope(self, t: Array) -> Array:
        s = np.sqrt(5) * t
        return -np.sqrt(5) * s * (1 + s) / (3 + s * (3 + s))


class Linear(Correlation):
    """max(0, 1 - theta |h|)."""

    smooth = False

    def factor(self, t: Array) -> Array:
        return np.maximum(1 - t, 0.0)

    def log_slope(self, t: Array) -> Array:
        return np.divide(1.0, t - 1, out=np.zeros_like(t), where=t < 1)


CORRELATIONS: dict[str, Correlation] = {
    "exponential": Exponential(),
    "gaussian": Gaussian(),
    "matern52": Matern52(),
    "linear": Linear(),
}

CORRELATION = Parameter(
    "correlation", "Correlation function", "choice", None,
    "How alike the outputs at nearby points are. Left empty: exponential on one input, else Gaussian.",
    choices=tuple(CORRELATIONS),
)  # fmt: skip


def default_correlation(k: int) -> str:
    return "exponential" if k == 1 else "gaussian"
