"""Kriging predictors of B data sets. Points are in the unit cube; outputs are in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.linalg import chunks
from csdweb.core.kriging.correlation import Correlation
from csdweb.core.kriging.likelihood import Likelihood
from csdweb.core.kriging.trend import Trend


@dataclass(frozen=True, eq=False)
class Predictors:
    """f(x)'beta + r(x)'weights (Kleijnen and Mehdad 2015, equation 13)."""

    U: Array  # (n, k)
    correlation: Correlation
    trend: Trend
    theta: Array  # (B, k)
    beta: Array  # (B, q)
    weights: Array  # (B, n)

    @classmethod
    def of(cls, likelihood: Likelihood, parameters: Array, coefficients: Array) -> Self:
        """From the parameters and coefficients of the standardised data sets of `likelihood`."""
        beta, weights = np.split(coefficients * likelihood.scale, [likelihood.F.shape[1]], axis=1)
        beta[:, 0] += likelihood.centre
        theta = np.exp(parameters[:, : likelihood.k])
        return cls(likelihood.U, likelihood.correlation, likelihood.trend, theta, beta, weights)

    @staticmethod
    def join(batches: Sequence["Predictors"]) -> "Predictors":
        return replace(
            batches[0],
            theta=np.concatenate([batch.theta for batch in batches]),
            beta=np.concatenate([batch.beta for batch in batches]),
            weights=np.concatenate([batch.weights for batch in batches]),
        )

    def select(self, rows: Array | slice) -> Self:
        return replace(self, theta=self.theta[rows], beta=self.beta[rows], weights=self.weights[rows])

    def __len__(self) -> int:
        return len(self.theta)

    def __call__(self, U: Array) -> Array:
        """(m, k) -> (B, m)."""
        n = len(self.U)
        predictions = self.beta @ self.trend.basis(U).T
        for points in chunks(len(U), n):
            distances = self.correlation.distances(U[points], self.U)
            for part in chunks(len(self), distances.shape[1]):
                r = self.correlation.values(self.theta[part], distances)
                predictions[part, points] += (r.reshape(len(r), -1, n) @ self.weights[part, :, None])[:, :, 0]
        return predictions

    def gradients(self, U: Array) -> Array:
        """(m, k) -> (B, m, k). At a design point's kink, the mean of the slopes on either side."""
        (n, k), power = self.U.shape, self.correlation.power
        slopes = np.stack([self.beta @ self.trend.slopes(U, j).T for j in range(k)], axis=2)
        for points in chunks(len(U), n):
            distances = self.correlation.distances(U[points], self.U)
            h = U[points].T[:, :, None] - self.U.T[:, None, :]
            distance_slopes = 2 * h if power == 2 else np.sign(h)
            for part in chunks(len(self), distances.shape[1]):
                theta = self.theta[part]
                terms = self.correlation.values(theta, distances).reshape(len(theta), -1, n)
                terms *= self.weights[part, None, :]
                for j in range(k):
                    rate = self.correlation.log_slope(theta[:, j, None] * distances[j]).reshape(terms.shape)
                    sums = np.einsum("bmn,bmn,mn->bm", terms, rate, distance_slopes[j])
                    slopes[part, points, j] += theta[:, j, None] * sums
        return slopes
