"""Kriging predictors for B data sets at given parameters."""

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.kriging.likelihood import JITTER, Likelihood
from csdweb.core.kriging.linalg import chunks


class Predictors:
    """Points are in the unit cube; outputs are in the user's units."""

    def __init__(self, likelihood: Likelihood, parameters: Array, jitter: float = JITTER) -> None:
        self.likelihood, self.parameters, self.jitter = likelihood, parameters, jitter
        self.theta = np.exp(parameters[:, : likelihood.k])
        B, n = likelihood.Y.shape
        self.beta, self.weights = np.empty((B, likelihood.F.shape[1])), np.empty((B, n))
        self.tau2 = np.empty(B)
        for part in chunks(B, n * n):
            at = likelihood.solve(parameters[part], np.arange(B)[part], jitter)
            self.beta[part], self.weights[part], self.tau2[part] = at.beta, at.weights, at.tau2
        self.beta *= likelihood.scale[:, None]
        self.beta[:, 0] += likelihood.centre
        self.weights *= likelihood.scale[:, None]
        self.tau2 *= np.where(likelihood.flat, 0.0, likelihood.scale**2)

    def __call__(self, U: Array) -> Array:
        """f(x)'beta + r(x)'K^-1 (y - F beta): (B, m)."""
        model = self.likelihood
        predictions = self.beta @ model.trend.basis(U).T
        for points in chunks(len(U), model.n):
            distances = model.correlation.distances(U[points], model.U)
            for part in chunks(len(self.theta), distances.shape[1]):
                r = model.correlation.values(self.theta[part], distances)
                r = r.reshape(len(r), -1, model.n)
                predictions[part, points] += (r @ self.weights[part, :, None])[:, :, 0]
        return predictions

    def variance(self, U: Array) -> Array:
        """The first data set's plug-in variance, (m,), with the term for estimating the trend."""
        model = self.likelihood
        W = model.solve(self.parameters[:1], np.arange(1), self.jitter).W[0]
        Q, T = np.linalg.qr(W @ model.F)
        share = np.empty(len(U))
        for points in chunks(len(U), model.n):
            r = W @ model.correlation.between(self.theta[:1], model.U, U[points])[0]
            gap = np.linalg.solve(T.T, model.trend.basis(U[points]).T) - Q.T @ r
            share[points] = 1 - (r**2).sum(axis=0) + (gap**2).sum(axis=0)
        return self.tau2[0] * np.maximum(share, 0.0)

    def gradient(self, U: Array) -> Array:
        """The first data set's slopes, (m, k). At a kink, the mean of the slopes on either side."""
        model, theta = self.likelihood, self.theta[0]
        power = model.correlation.power
        slopes = np.stack([model.trend.slopes(U, j) @ self.beta[0] for j in range(model.k)], axis=1)
        for points in chunks(len(U), model.n):
            r = model.correlation.between(theta[None], U[points], model.U)[0]
            for j in range(model.k):
                h = U[points, j, None] - model.U[:, j]
                dt = theta[j] * power * np.abs(h) ** (power - 1) * np.sign(h)
                dr = r * model.correlation.log_slope(theta[j] * np.abs(h) ** power) * dt
                slopes[points, j] += dr @ self.weights[0]
        return slopes
