"""Theta by ordinary least squares on the variogram (van Beers and Kleijnen 2004, survey, section 2)."""

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.kriging.likelihood import JITTER, Likelihood, Solution
from csdweb.core.kriging.linalg import chunks


class Variogram(Likelihood):
    """Stands in for the likelihood: fits tau^2 (1 - correlation) to (y_i - y_j)^2 / 2 over all pairs.

    tau^2 has a closed form. The value to maximise is the share of the sum of squares that is explained,
    times the number of pairs, which gives it about the scale of a log-likelihood.
    """

    def bounds(self) -> tuple[Array, Array]:
        # Below 1 the fitted variogram is the same straight line, with an ever larger tau^2.
        low, high = super().bounds()
        return (np.zeros(1) if self.k == 1 else low), high

    def solve(self, parameters: Array, rows: Array, jitter: float = JITTER) -> Solution:
        value, _, tau2 = self._fit(parameters, rows)
        return super().solve(parameters, rows, jitter)._replace(value=value, tau2=tau2)

    def value_and_gradient(self, parameters: Array, rows: Array) -> tuple[Array, Array]:
        fits = [self._fit(parameters[part], rows[part]) for part in chunks(len(rows), self.n**2)]
        return np.concatenate([fit[0] for fit in fits]), np.concatenate([fit[1] for fit in fits])

    def table(self, parameters: Array) -> Array:
        table = np.empty((len(parameters), len(self.Y)))
        for part in chunks(len(parameters), self.n**2 // 8):
            shape = 1 - self.correlation.values(np.exp(parameters[part]), self.distances)
            for rows in chunks(len(self.Y), self.n**2):
                cloud, used = self._cloud(np.arange(len(self.Y))[rows])
                table[part, rows] = (shape @ cloud.T) ** 2 / (shape**2 @ used.T + 1e-300) * _weight(cloud)
        return table

    def _cloud(self, rows: Array) -> tuple[Array, Array]:
        """Half the squared difference of each pair, and whether the pair is used: both (B, n * n)."""
        Y, used = self.Y[rows], np.ones((len(rows), self.n, self.n))
        if self.dropped is not None:
            each, i = np.arange(len(rows)), self.dropped[rows]
            used[each, i, :] = used[each, :, i] = 0.0
        cloud = used * (Y[:, :, None] - Y[:, None, :]) ** 2 / 2
        return cloud.reshape(len(rows), -1), used.reshape(len(rows), -1)

    def _fit(self, parameters: Array, rows: Array) -> tuple[Array, Array, Array]:
        """The value, its gradient, and tau^2."""
        cloud, used = self._cloud(rows)
        theta = np.exp(parameters)
        R = self.correlation.values(theta, self.distances)
        shape = (1 - R) * used
        product = np.vecdot(shape, cloud)
        tau2 = product / (np.vecdot(shape, shape) + 1e-300)
        misfit = cloud - tau2[:, None] * shape
        gradient = -2 * self.correlation.log_gradient(theta, self.distances, misfit * R)
        return tau2 * product * _weight(cloud), gradient * (tau2 * _weight(cloud))[:, None], tau2


def _weight(cloud: Array) -> Array:
    return 1 / ((cloud**2).mean(axis=1) + 1e-100)
