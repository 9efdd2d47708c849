"""Ordinary Kriging: a constant mean, and a predictor that passes through every average."""

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.errors import InputError
from csdweb.core.kriging.correlation import CORRELATION, CORRELATIONS, default_correlation
from csdweb.core.kriging.likelihood import JITTER, Likelihood
from csdweb.core.kriging.predictor import Predictors
from csdweb.core.kriging.search import maximise
from csdweb.core.kriging.trend import Trend
from csdweb.core.metamodels.base import Curves, Metamodel
from csdweb.core.resampling.bootstrap import resample_means


class OrdinaryKriging(Metamodel):
    name = "ordinary"
    title = "Ordinary Kriging"
    summary = "Passes through the average at every point; the metamodel of the sequential-design papers."
    parameters = (CORRELATION,)

    def _fit(self, U: Array) -> None:
        if self.data.n < 2:
            raise InputError("Kriging needs at least 2 distinct points; simulate another one.")
        self.correlation = self.settings["correlation"] or default_correlation(self.region.k)
        model = Likelihood(U, self.data.means[None], CORRELATIONS[self.correlation], Trend(self.region.k))
        found = maximise(model)
        needed = JITTER * (model.solve(found, np.arange(1)).W ** 2).sum() > 1e-3
        self.predictor = Predictors(model, found, JITTER if needed else 0.0)
        self.theta = self.predictor.theta[0]
        if needed:
            self.notes.append(f"The correlation matrix is nearly singular; a jitter of {JITTER:g} was added.")
        for name, value, low, high in zip(self.region.names, found[0], *model.bounds(), strict=True):
            if not low < value < high and not model.flat[0]:
                self.notes.append(f"Theta of {name} is on its {'lower' if value <= low else 'upper'} bound.")

    def refits(self, resamples: int, rng: np.random.Generator, kind: str = "distribution-free") -> Curves:
        fitted = self.predictor.likelihood
        model = Likelihood(
            fitted.U, resample_means(self.data, resamples, rng), fitted.correlation, fitted.trend
        )
        return Predictors(model, maximise(model, self.predictor.parameters[0]))

    def _predict(self, U: Array) -> Array:
        return self.predictor(U)[0]

    def _variance(self, U: Array) -> Array:
        return self.predictor.variance(U)

    def _gradient(self, U: Array) -> Array:
        return self.predictor.gradient(U)
