"""The fit to the observed data: one predictor, with what its variance needs."""

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.kriging.likelihood import JITTER, Likelihood
from csdweb.core.kriging.linalg import chunks
from csdweb.core.kriging.predictor import Predictors


class Fit:
    """`likelihood` holds one data set, and `parameters` is (p,)."""

    def __init__(self, likelihood: Likelihood, parameters: Array) -> None:
        self.likelihood, self.parameters = likelihood, parameters
        self.jitter = JITTER
        solution = likelihood.solve(parameters[None], np.arange(1))
        # The trace of K^-1 bounds 1 / (the least eigenvalue): when that dwarfs the jitter, none is needed.
        if JITTER * (solution.W**2).sum() < 1e-2:
            self.jitter = 0.0
            solution = likelihood.solve(parameters[None], np.arange(1), self.jitter)
        self.predictor = Predictors.at(likelihood, parameters[None], self.jitter)
        self.tau2 = 0.0 if likelihood.flat[0] else float(solution.tau2[0] * likelihood.scale[0] ** 2)
        self.R, self.W = solution.R[0], solution.W[0]

    def whitened(self, U: Array) -> Array:
        """W r(x) for each point, (n, m): its correlations with the data, made independent."""
        return self.W @ self.predictor.correlation.between(self.predictor.theta, self.predictor.U, U)[0]

    def variance(self, U: Array) -> Array:
        """The plug-in variance, (m,): Kleijnen and Mehdad (2015), equation 14, for any trend."""
        Q, T = np.linalg.qr(self.W @ self.likelihood.F)
        share = np.empty(len(U))
        for points in chunks(len(U), self.likelihood.n):
            r = self.whitened(U[points])
            gap = np.linalg.solve(T.T, self.likelihood.trend.basis(U[points]).T) - Q.T @ r
            share[points] = 1 - (r**2).sum(axis=0) + (gap**2).sum(axis=0)
        return self.tau2 * np.maximum(share, 0.0)
