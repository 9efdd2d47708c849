"""The estimators of a predictor's variance, by name."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from csdweb.core.base.arrays import Array, as_points
from csdweb.core.base.errors import InputError
from csdweb.core.data.noise import NO_REPLICATES
from csdweb.core.metamodels.base import RESAMPLES, Metamodel
from csdweb.core.metamodels.kriging import Kriging
from csdweb.core.metamodels.stochastic import StochasticKriging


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
        return self._estimate(metamodel, as_points(X, metamodel.region.k), RESAMPLES.parse(resamples), rng)

    @abstractmethod
    def _estimate(self, metamodel: Metamodel, X: Array, B: int, rng: np.random.Generator) -> Array: ...


class PlugIn(VarianceMethod):
    name = "plug-in"
    title = "Plug-in"
    summary = "The metamodel's own formula. For Kriging it takes the estimated parameters as known."

    def _estimate(self, metamodel: Metamodel, X: Array, B: int, rng: np.random.Generator) -> Array:
        return metamodel.variance(X)


class DistributionFree(VarianceMethod):
    name = "distribution-free"
    title = "Distribution-free bootstrap"
    summary = "Resamples the replicates and refits. Shows sampling noise, not interpolation error."

    def refusal(self, metamodel: Metamodel) -> str | None:
        if metamodel.data.counts.max() < 2:
            return NO_REPLICATES.format(f"The {self.title.lower()}", "the variance deterministic or plug-in")
        if not _is_noisy(metamodel):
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
        if not isinstance(metamodel, StochasticKriging):
            return "The parametric bootstrap needs stochastic Kriging; fit that, or use the variance normal."
        return super().refusal(metamodel)


class Deterministic(VarianceMethod):
    """Van Beers and Kleijnen (2004), survey, section 4.2."""

    name = "deterministic"
    title = "Bootstrap for deterministic models"
    summary = "Refits to paths of the fitted Gaussian process, and so counts the error of estimating theta."

    def refusal(self, metamodel: Metamodel) -> str | None:
        if _is_noisy(metamodel):
            return "This bootstrap assumes no noise, but the replicates vary; use distribution-free."
        if not isinstance(metamodel, Kriging) or metamodel.needs_replicates:
            return (
                "This bootstrap needs ordinary or universal Kriging; fit that, or use the variance plug-in."
            )
        return None

    def _estimate(self, metamodel: Metamodel, X: Array, B: int, rng: np.random.Generator) -> Array:
        assert isinstance(metamodel, Kriging)
        fit, U = metamodel.fit, metamodel.region.to_unit(X)
        shocks = np.sqrt(fit.tau2) * rng.standard_normal((B, metamodel.data.n))
        # The refit's error does not depend on the trend's coefficients, so the paths leave the trend out.
        refitted = fit.refit(np.linalg.solve(fit.W, shocks.T).T)
        # Given a path at the old points, its value at a new one is normal: add that variance, undrawn.
        r = fit.whitened(U)
        unexplained = fit.tau2 * np.maximum(1 - (r**2).sum(axis=0), 0.0)
        return ((refitted(U) - shocks @ r) ** 2).mean(axis=0) + unexplained


def _is_noisy(metamodel: Metamodel) -> bool:
    return bool((metamodel.data.variances > 0).any())


VARIANCES: dict[str, VarianceMethod] = {
    method.name: method for method in (PlugIn(), DistributionFree(), Normal(), Parametric(), Deterministic())
}
