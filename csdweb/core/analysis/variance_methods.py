"""The estimators of a predictor's variance, by name."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.data.noise import NO_REPLICATES
from csdweb.core.metamodels.base import RESAMPLES, Metamodel


class VarianceMethod(ABC):
    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]

    def refusal(self, metamodel: Metamodel) -> str | None:
        """Why this estimator makes no sense for the fit, and what to use instead."""
        return None

    def estimate(self, metamodel: Metamodel, X: ArrayLike, resamples: int, rng: np.random.Generator) -> Array:
        """The variance at each point of X, in the user's units: (m, k) -> (m,)."""
        if reason := self.refusal(metamodel):
            raise InputError(reason, "variance")
        return self._estimate(metamodel, metamodel.region.points(X), RESAMPLES.parse(resamples), rng)

    @abstractmethod
    def _estimate(self, metamodel: Metamodel, X: Array, B: int, rng: np.random.Generator) -> Array: ...


class PlugIn(VarianceMethod):
    name = "plug-in"
    title = "Plug-in"
    summary = "The metamodel's own formula. For Kriging it takes the estimated parameters as known."

    def _estimate(self, metamodel: Metamodel, X: Array, B: int, rng: np.random.Generator) -> Array:
        return metamodel.variance(metamodel.region.labelled(X))


class DistributionFree(VarianceMethod):
    name = "distribution-free"
    title = "Distribution-free bootstrap"
    summary = "Resamples the replicates and refits. Shows sampling noise, not interpolation error."

    def refusal(self, metamodel: Metamodel) -> str | None:
        if not metamodel.data.replicated:
            return NO_REPLICATES.format(f"The {self.title.lower()}", "the variance deterministic or plug-in")
        if not metamodel.data.noisy:
            return "The replicates do not vary, so no resample differs; use the variance plug-in."
        return None

    def _estimate(self, metamodel: Metamodel, X: Array, B: int, rng: np.random.Generator) -> Array:
        # Kleijnen and Mehdad (2015), equation 18.
        return metamodel.refits(B, rng, self.name)(metamodel.region.to_unit(X)).var(axis=0, ddof=1)


class Normal(DistributionFree):
    name = "normal"
    title = "Normal bootstrap"
    summary = "Draws new replicates from a normal distribution at each point: for very few replicates."


class Parametric(DistributionFree):
    name = "parametric"
    title = "Parametric bootstrap"
    summary = (
        "Draws replicates from the fitted Gaussian process. Each is a new surface, so it is far too large."
    )

    def refusal(self, metamodel: Metamodel) -> str | None:
        if self.name not in metamodel.bootstraps:
            return "The parametric bootstrap needs stochastic Kriging; fit that, or use the variance normal."
        return super().refusal(metamodel)


class Deterministic(VarianceMethod):
    name = "deterministic"
    title = "Bootstrap for deterministic models"
    summary = "Refits to paths of the fitted Gaussian process, and so counts the error of estimating theta."

    def refusal(self, metamodel: Metamodel) -> str | None:
        if metamodel.data.noisy:
            return "This bootstrap assumes no noise, but the replicates vary; use distribution-free."
        if self.name not in metamodel.bootstraps:
            return (
                "This bootstrap needs ordinary or universal Kriging; fit that, or use the variance plug-in."
            )
        return None

    def _estimate(self, metamodel: Metamodel, X: Array, B: int, rng: np.random.Generator) -> Array:
        return metamodel.deterministic_variance(metamodel.region.to_unit(X), B, rng)


VARIANCES: dict[str, VarianceMethod] = {
    method.name: method for method in (PlugIn(), DistributionFree(), Normal(), Parametric(), Deterministic())
}
