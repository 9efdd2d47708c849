"""What the Kriging metamodels share. They differ in their trend, their noise and their criterion."""

from functools import cached_property

import numpy as np
from scipy.special import ndtri

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.linalg import chunks
from csdweb.core.base.notes import Note
from csdweb.core.data.noise import Noise
from csdweb.core.data.resampling import resample
from csdweb.core.kriging.correlation import CORRELATIONS, default_correlation
from csdweb.core.kriging.fit import REFIT_THETA, Fit
from csdweb.core.kriging.likelihood import Likelihood
from csdweb.core.kriging.predictor import Predictors
from csdweb.core.kriging.trend import Trend
from csdweb.core.metamodels.base import LeftOut, Metamodel
from csdweb.core.metamodels.least_squares import delete_each
from csdweb.core.space.space_filling import latin_hypercube

# A path is drawn exactly at anchor points: more of them cost their number cubed, and add little.
_ANCHORS_AN_INPUT, _MOST_ANCHORS = 100, 800
_POINT_SIZE = 256  # numbers that a point of a path is reckoned to take while it is evaluated
_LEAST_EIGENVALUE = 1e-8  # as a share of the largest: smaller ones are rounding
_ROUNDING_MARGIN = 10  # a negative eigenvalue shows how large the rounding is; stay this far above it

# A fit looks like spikes on a level line once this share of its range is all but unrelated to every point.
SPIKES, _SPIKED, _UNRELATED, _PROBES = "spikes", 0.25, 0.1, 200


class Kriging(Metamodel):
    """`theta` (k,) is for inputs scaled to the unit cube; `tau2` is the variance of the process."""

    criterion: type[Likelihood] = Likelihood
    bootstraps = (*Metamodel.bootstraps, "deterministic")

    def deterministic_variance(self, U: Array, resamples: int, rng: np.random.Generator) -> Array:
        """Van Beers and Kleijnen (2004), survey, section 4.2."""
        fit = self.fit
        shocks = np.sqrt(fit.tau2) * rng.standard_normal((resamples, self.data.n))
        # The refit's error does not depend on the trend's coefficients, so the paths leave the trend out.
        refitted = fit.refit(np.linalg.solve(fit.W, shocks.T).T)
        # Given a path at the old points, its value at a new one is normal: add that variance, undrawn.
        r = fit.whitened(U)
        unexplained = fit.tau2 * np.maximum(1 - (r**2).sum(axis=0), 0.0)
        return ((refitted(U) - shocks @ r) ** 2).mean(axis=0) + unexplained

    def _refits(self, resamples: int, rng: np.random.Generator, kind: str) -> Predictors:
        return self.fit.refit(resample(self.noise, resamples, rng, kind).means)

    def _refits_without(self, dropped: Array) -> Predictors:
        for point in dropped:
            self.trend.require(np.delete(self.U, point, axis=0), 1, f"Without a point, {self.name} Kriging")
        noise = self._observed_noise()
        if noise is not None:
            noise = np.broadcast_to(noise, (len(dropped), *noise.shape[1:]))
        return self.fit.refit(np.tile(self.data.means, (len(dropped), 1)), noise, dropped)

    def _leave_one_out(self, level: float) -> LeftOut:
        deletion = delete_each(self.data.means, self.trend.basis(self.U), self.fit.W)
        predicted = self.data.means - deletion.errors
        half_width = ndtri((1 + level) / 2) * np.sqrt(self.tau2 / deletion.precision)
        return LeftOut(predicted, predicted - half_width, predicted + half_width)

    def _paths(self, size: int, rng: np.random.Generator) -> Curves:
        """The predictor's errors are drawn jointly at anchor points, and Kriged between them."""
        fit, k = self.fit, self.region.k
        Q, T = np.linalg.qr(fit.W @ fit.likelihood.F)
        anchors = latin_hypercube(min(_ANCHORS_AN_INPUT * k, _MOST_ANCHORS), k, rng)
        anchors = np.clip(1.1 * anchors - 0.05, 0, 1)  # stretched, so that some lie on the faces

        def terms(U: Array) -> tuple[Array, Array, Array]:
            """The errors' covariance with those at the anchors is prior - r'r + gap'gap."""
            r = fit.whitened(U)
            prior = fit.predictor.correlation.between(fit.predictor.theta, anchors, U)[0]
            return prior, r, np.linalg.solve(T.T, self.trend.basis(U).T) - Q.T @ r

        prior, r, gap = terms(anchors)
        values, vectors = np.linalg.eigh(prior - r.T @ r + gap.T @ gap)
        keep = values > max(_LEAST_EIGENVALUE * values[-1], -_ROUNDING_MARGIN * values[0], 0)
        loads = rng.standard_normal((size, keep.sum())) @ (vectors[:, keep] / np.sqrt(values[keep])).T
        weights = np.sqrt(self.tau2) * np.hstack([loads, -loads @ r.T, loads @ gap.T])

        def evaluate(U: Array) -> Array:
            errors = [weights @ np.vstack(terms(U[part])) for part in chunks(len(U), _POINT_SIZE)]
            return fit.predictor(U) + np.hstack(errors)

        return evaluate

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
        likelihood = self.criterion(U, self.data.means[None], correlation, self.trend, noise)
        self.fit = Fit(likelihood, refit_theta=self.settings.get("refit_theta", REFIT_THETA.default))
        self.theta, self.tau2 = self.fit.predictor.theta[0], self.fit.tau2
        if self.fit.likelihood.flat:
            self.notes.append(
                Note("The output is the same at every point, so theta has no meaning.", "constant")
            )
        else:
            self._note_numerics()
            if self.region.k == 1 and noise is None and self.data.replicated:
                self._note_spikes()

    def _note_numerics(self) -> None:
        if self.fit.jitter:
            self.notes.append(
                Note(
                    f"The correlation matrix is nearly singular, so a jitter of {self.fit.jitter:g} was added "
                    "to its diagonal; the predictor may pass beside the averages, and theta means little.",
                    "jitter",
                )
            )
        low, high = self.fit.likelihood.bounds
        for on_bound, bound, meaning in (
            (self.fit.parameters <= low, "lower", "the output changes slowly or not at all"),
            (self.fit.parameters >= high, "upper", "even neighbouring points look unrelated"),
        ):
            if names := [name for name, hit in zip(self.region.names, on_bound, strict=False) if hit]:
                text = f"Theta is on its {bound} bound for {', '.join(names)}: there {meaning}."
                self.notes.append(Note(text, "theta-on-bound"))

    def _note_spikes(self) -> None:
        probes, predictor = np.linspace(self.U.min(), self.U.max(), _PROBES)[:, None], self.fit.predictor
        nearest = predictor.correlation.between(predictor.theta, probes, self.U)[0].max(axis=1)
        if (nearest < _UNRELATED).mean() > _SPIKED:
            text = (
                "This fit must pass through noisy averages, and finds even close ones unrelated, so it falls "
                "back to its trend between the points. Stochastic Kriging smooths the noise instead."
            )
            self.notes.append(Note(text, SPIKES))

    def _predict(self, U: Array) -> Array:
        return self.fit.predictor(U)[0]

    def _variance(self, U: Array) -> Array:
        return self.fit.variance(U)

    def _gradient(self, U: Array) -> Array:
        return self.fit.predictor.gradients(U)[0]
