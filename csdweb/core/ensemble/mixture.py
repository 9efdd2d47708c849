"""The weighted average of the models that the search kept, conditioned on all the data."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.links import Link
from csdweb.core.ensemble.noise import NoiseModel
from csdweb.core.ensemble.parameter_search import condition, prior
from csdweb.core.ensemble.sample import Sample
from csdweb.core.ensemble.surface import Member, Surface

# Powers on the models' posterior probabilities. Predictions follow the likeliest models, while intervals
# and the design hedge: a weak signal often passes for a simpler one, and no model is exactly right.
PREDICTING, DESIGNING, BOUNDING = 1.5, 0.8, 0.5


class Ensemble:
    """A function of the sample and the search's result alone, so a stored result gives the same fit."""

    def __init__(self, sample: Sample, state: Mapping[str, Any], shared: float) -> None:
        self.sample = sample
        self._floor = sample.bottom if sample.spans_decades and not sample.exact else sample.floor
        self.noise = NoiseModel(**state["noise"])
        evidence = np.array([member["weight"] for member in state["members"]])
        self.weights, self._design, self.caution = (
            evidence**power / (evidence**power).sum() for power in (PREDICTING, DESIGNING, BOUNDING)
        )
        self.scale = float(self.weights @ [np.exp(member["theta"][0]) for member in state["members"]])
        mean = sample.y if sample.exact else np.clip(sample.y, self.noise.low, self.noise.high)
        if not sample.exact:
            # The noise depends on the means, so a plain smoother gives both a safe start.
            mean = self._settle(state["scout"], mean, follow=False).fitted
        self.members: list[Member] = []
        for entry, weight in zip(state["members"], self.weights, strict=True):
            surface = self._settle(entry, mean, follow=not self.members)
            mean = mean if self.members or sample.exact else surface.fitted
            self.members.append(Member(surface, weight, prior(sample, entry["family"])[1], shared))

    def _settle(self, entry: Mapping[str, Any], mean: Array, *, follow: bool) -> Surface:
        """Iterate the linearisation to its fixed point; with `follow`, the noise follows the mean too."""
        sample, link, theta = self.sample, Link(**entry["link"]), np.array(entry["theta"])
        variance = self.noise.at_points(sample, mean)
        about = link.inverse(mean, 0.5 * np.sqrt(variance / sample.counts))
        surface = condition(sample, link, entry["family"], theta, variance, about)
        for step in range(15):
            about, noise = surface.next_about(), surface.noise
            if follow:
                noise = np.exp(theta[0]) * self.noise.at_points(sample, surface.fitted) / sample.counts
            if np.abs(about - surface.about).max() < 0.01 and np.allclose(noise, surface.noise, 0.1, 0):
                break
            # Later steps are damped, since full ones can circle the fixed point.
            about = about if step < 4 else (about + surface.about) / 2
            surface = Surface(sample, link, surface.gram, np.sqrt(noise * surface.noise), about)
        return surface

    def chunked(self, function: Callable[[Array], Array], U: Array) -> Array:
        """Apply `function` to a few rows at a time, which keeps its matrices small."""
        size = max(128, 60_000 // self.sample.n)
        return np.concatenate([function(U[start : start + size]) for start in range(0, max(len(U), 1), size)])

    def bounded(self, values: Array) -> Array:
        return np.clip(values, self._floor, self.sample.ceiling)

    def mean(self, U: Array) -> Array:
        return self.bounded(
            self.chunked(lambda V: self.weights @ [m.surface.mean(V) for m in self.members], U)
        )

    def gradient(self, U: Array) -> Array:
        slopes = self.chunked(
            lambda V: np.sum([m.weight * m.surface.gradient(V) for m in self.members], axis=0), U
        )
        mean = self.mean(U)
        return slopes * ((mean > self._floor) & (mean < self.sample.ceiling))[:, None]

    def mix(self, means: Array, variances: Array) -> Array:
        """Mean and variance (2, m) of the mixture: the models' disagreement counts as error."""
        mean = self.weights @ means
        variance = self.caution @ (variances + (means - mean) ** 2)
        return np.array([self.bounded(mean), variance * (not self.sample.constant)])

    def moments(self, U: Array) -> Array:
        def both(V: Array) -> Array:
            forecasts = [member.forecast(V) for member in self.members]
            return self.mix(
                np.array([f.mean for f in forecasts]), np.array([f.variance for f in forecasts])
            ).T

        return self.chunked(both, U).T

    def replicate_variance(self, U: Array, mean: Array) -> Array:
        return self.scale * self.noise.variance(self.sample, U, mean)

    def left_out(self) -> Array:
        """Mean and variance (2, n) of each point's average given the other points (Dubrule 1983)."""
        surfaces = [member.surface for member in self.members]
        means = np.array([self.sample.y - s.alpha / s.precision for s in surfaces])
        return self.mix(means, np.array([1 / s.precision for s in surfaces]))

    def joint(self, U: Array, last: int) -> tuple[Array, Array]:
        """The error covariance of the points with the `last` of them, (m, last), and their variances."""
        weights = self._design[self._design > 0.02]
        weights = weights / weights.sum()
        covariance, variance, means = np.zeros((len(U), last)), np.zeros(len(U)), []
        for member, weight in zip(self.members, weights, strict=False):
            forecast = member.forecast(U)
            covariance += weight * member.covariance(forecast, last)
            variance += weight * forecast.variance
            means.append(forecast.mean)
        apart = np.sqrt(weights)[:, None] * (means - weights @ means)
        return covariance + apart.T @ apart[:, -last:], variance + (apart**2).sum(axis=0)
