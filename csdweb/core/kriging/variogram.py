"""Theta by ordinary least squares on the variogram (van Beers and Kleijnen 2004, survey, section 2)."""

from functools import cached_property

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.linalg import chunks
from csdweb.core.kriging.likelihood import JITTER, Likelihood, Local, Solution

_TINY = 1e-100  # keeps a division finite where the output is constant
_LARGER_PIECES = 16  # plain matrix products gain from larger pieces than the factorisations do


class Variogram(Likelihood):
    """Stands in for the likelihood: fits tau^2 (1 - correlation) to (y_i - y_j)^2 / 2 over all pairs.

    tau^2 has a closed form. The value to maximise is the share of the sum of squares that is explained,
    times the number of pairs, which gives it about the scale of a log-likelihood.
    """

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        # Below 1 the fitted variogram is the same straight line, with an ever larger tau^2.
        low, high = super().bounds
        return (np.zeros(1) if self.k == 1 else low), high

    def solve(self, parameters: Array, rows: Array, jitter: float = JITTER) -> Solution:
        at = super().solve(parameters, rows, jitter)
        cloud, used = self._cloud(rows)
        shape = (1 - at.R.reshape(used.shape)) * used
        product = np.vecdot(shape, cloud)
        tau2 = product / (np.vecdot(shape, shape) + _TINY)
        return at._replace(value=tau2 * product * _weight(cloud), tau2=tau2)

    def _local(self, parameters: Array, rows: Array) -> Local:
        """Gauss-Newton, on the part of each derivative that a change of tau^2 cannot mimic."""
        at, (cloud, used) = self.solve(parameters, rows), self._cloud(rows)
        R, theta = at.R.reshape(used.shape), np.exp(parameters)
        shape = (1 - R) * used
        J = np.stack(
            [self.correlation.derivative(theta, self.distances, R, j) for j in range(self.k)], axis=1
        )
        J *= -at.tau2[:, None, None] * used[:, None, :]
        J -= J @ shape[:, :, None] * (shape / (np.vecdot(shape, shape)[:, None] + _TINY))[:, None, :]
        weight = 2 * _weight(cloud)[:, None, None]
        gradient = (weight * (J @ cloud[:, :, None]))[:, :, 0]
        return Local(at.value, gradient, weight * (J @ J.mT), np.hstack([at.beta, at.weights]))

    def table(self, parameters: Array, rows: Array) -> Array:
        table = np.empty((len(parameters), len(rows)))
        for sets in chunks(len(rows), self.n**2 // _LARGER_PIECES):
            cloud, used = self._cloud(rows[sets])
            for part in chunks(len(parameters), self.n**2 // _LARGER_PIECES):
                shape = 1 - self.correlation.values(np.exp(parameters[part]), self.distances)
                table[part, sets] = (shape @ cloud.T) ** 2 / (shape**2 @ used.T + _TINY)
            table[:, sets] *= _weight(cloud)
        return table

    def _cloud(self, rows: Array) -> tuple[Array, Array]:
        """Half the squared difference of each pair, and whether the pair is used: both (B, n * n)."""
        Y, used = self.Y[rows], np.ones((len(rows), self.n, self.n))
        if self.dropped is not None:
            each, i = np.arange(len(rows)), self.dropped[rows]
            used[each, i, :] = used[each, :, i] = 0.0
        cloud = used * (Y[:, :, None] - Y[:, None, :]) ** 2 / 2
        return cloud.reshape(len(rows), -1), used.reshape(len(rows), -1)


def _weight(cloud: Array) -> Array:
    return 1 / ((cloud**2).mean(axis=1) + _TINY)
