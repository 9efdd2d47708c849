"""Stochastic Kriging (Kleijnen and Mehdad 2015, section 2): noisy averages are smoothed, not interpolated."""

from functools import cached_property

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.data.noise import NO_REPLICATES, Noise
from csdweb.core.data.resampling import KIND, normal_replicates, resample
from csdweb.core.kriging.correlation import CORRELATION
from csdweb.core.kriging.fit import REFIT_THETA
from csdweb.core.kriging.predictor import Predictors
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.kriging import Kriging

_COVARIANCE_NUMBERS = 2**23  # resampled covariances held at once: 64 MB


class StochasticKriging(Kriging):
    name = "stochastic"
    title = "Stochastic Kriging"
    summary = "Smooths the averages, trusting each as far as its replicates agree."
    parameters = (CORRELATION, REFIT_THETA)
    needs_replicates = models_crn = True
    bootstraps = (*Metamodel.bootstraps, "parametric")

    @cached_property
    def noise(self) -> Noise:
        return Noise(self.data, self.U, doubt_ties=True)

    def _refits(self, resamples: int, rng: np.random.Generator, kind: str) -> Predictors:
        step = max(1, _COVARIANCE_NUMBERS // self.noise.spread.size)
        sizes = [min(step, resamples - done) for done in range(0, resamples, step)]
        return Predictors.join([self._refit_resamples(B, rng, KIND.parse(kind)) for B in sizes])

    def _refit_resamples(self, B: int, rng: np.random.Generator, kind: str) -> Predictors:
        if kind == "parametric":
            # Section 5: every replicate is drawn from the process and its noise, so is a surface of its own.
            spread = self.noise.spread if self.data.paired else np.diag(self.noise.spread)
            mean = self.fit.predictor.beta[0]
            means, spreads = normal_replicates(self.noise, mean, self.tau2 * self.fit.R + spread, B, rng)
        else:
            means, spreads = resample(self.noise, B, rng, kind, spreads=True)
        assert spreads is not None
        return self.fit.refit(means, self.noise.of_means(spreads))

    def _observed_noise(self) -> Array:
        return self.noise.of_means(self.noise.spread[None])

    def _fit(self, U: Array) -> None:
        if not self.data.replicated:
            raise InputError(NO_REPLICATES.format(self.title, "ordinary Kriging"))
        super()._fit(U)
        self.notes += self.noise.notes()
        if not self.data.noisy:
            text = (
                "No point has any sample variance, so the output is taken to be free of noise and the averages "
                "as exact; if the model is random, check its seeds or add replicates."
            )
            self.notes.append(Note(text, "zero-variance"))
        if self.noise.shrinkage:
            self.notes.append(
                Note(
                    f"The noise covariance of {self.data.counts[0]} replicates at {self.data.n} points is "
                    f"singular, so its correlations were shrunk by {self.noise.shrinkage:.0%}.",
                    "covariance-shrunk",
                )
            )
