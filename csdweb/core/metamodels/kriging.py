"""What the Kriging metamodels share. They differ in their trend, their noise and their criterion."""

from functools import cached_property

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.data.noise import Noise
from csdweb.core.data.resampling import resample
from csdweb.core.kriging.correlation import CORRELATIONS, default_correlation
from csdweb.core.kriging.fit import Fit
from csdweb.core.kriging.likelihood import Likelihood
from csdweb.core.kriging.predictor import Predictors
from csdweb.core.kriging.trend import Trend
from csdweb.core.metamodels.base import Metamodel


class Kriging(Metamodel):
    """`theta` (k,) is for inputs scaled to the unit cube; `tau2` is the variance of the process."""

    criterion: type[Likelihood] = Likelihood

    def refits(self, resamples: int, rng: np.random.Generator, kind: str = "distribution-free") -> Predictors:
        return self.fit.refit(resample(self.noise, resamples, rng, kind).means)

    def leave_out(self, dropped: Array) -> Predictors:
        """One refit for each of the points `dropped`, without that point."""
        for point in dropped:
            self.trend.require(np.delete(self.U, point, axis=0), 1, f"Without a point, {self.name} Kriging")
        noise = self._observed_noise()
        if noise is not None:
            noise = np.broadcast_to(noise, (len(dropped), *noise.shape[1:]))
        return self.fit.refit(np.tile(self.data.means, (len(dropped), 1)), noise, dropped)

    @cached_property
    def noise(self) -> Noise:
        return Noise(self.data, self.U)

    def _observed_noise(self) -> Array | None:
        """The covariance of the averages that the predictor allows for, with an axis B of one."""
        return None

    def _default_correlation(self) -> str:
        return default_correlation(self.region.k)

    def _fit(self, U: Array) -> None:
        self.U = U
        self.correlation = self.settings["correlation"] or self._default_correlation()
        self.trend = Trend(self.region.k, self.settings.get("order", 0))
        self.trend.require(U, 1, self.title)
        correlation, noise = CORRELATIONS[self.correlation], self._observed_noise()
        self.fit = Fit(self.criterion(U, self.data.means[None], correlation, self.trend, noise))
        self.theta, self.tau2 = self.fit.predictor.theta[0], self.fit.tau2
        if self.fit.likelihood.flat:
            self.notes.append("The output is the same at every point, so theta has no meaning.")
        else:
            self._note_numerics()

    def _note_numerics(self) -> None:
        if self.fit.jitter:
            self.notes.append(
                f"The correlation matrix is nearly singular, so a jitter of {self.fit.jitter:g} was added "
                "to its diagonal; the predictor may pass beside the averages, and theta means little."
            )
        low, high = self.fit.likelihood.bounds
        for on_bound, bound, meaning in (
            (self.fit.parameters <= low, "lower", "the output changes slowly or not at all"),
            (self.fit.parameters >= high, "upper", "even neighbouring points look unrelated"),
        ):
            if names := [name for name, hit in zip(self.region.names, on_bound, strict=False) if hit]:
                self.notes.append(f"Theta is on its {bound} bound for {', '.join(names)}: there {meaning}.")

    def _predict(self, U: Array) -> Array:
        return self.fit.predictor(U)[0]

    def _variance(self, U: Array) -> Array:
        return self.fit.variance(U)

    def _gradient(self, U: Array) -> Array:
        return self.fit.predictor.gradients(U)[0]
