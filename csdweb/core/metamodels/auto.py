"""The metamodel that needs no settings: an average of Kriging models, weighted by their evidence."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.errors import InputError
from csdweb.core.data.noise import Noise
from csdweb.core.data.observations import Observations
from csdweb.core.data.resampling import KIND, resample
from csdweb.core.ensemble.bounds import Runs
from csdweb.core.ensemble.draws import posterior_paths, refitted
from csdweb.core.ensemble.mixture import Ensemble
from csdweb.core.ensemble.notes import describe
from csdweb.core.ensemble.sample import Sample, known_runs, shared_noise
from csdweb.core.ensemble.search import first_look, search
from csdweb.core.ensemble.single_runs import run_limits
from csdweb.core.ensemble.skew import Skew
from csdweb.core.ensemble.state import State
from csdweb.core.metamodels.base import LeftOut, Metamodel
from csdweb.core.space.region import Region

UNEVEN = 30  # the ratio of the loudest point's noise variance to the quietest's, beyond any doubt of it


class Auto(Metamodel):
    """`state` holds the fitted parameters as JSON. One that does not apply is replaced."""

    name = "auto"
    title = "Automatic Kriging"
    summary = "Learns the noise, the output's scale and the smoothness, and averages the models that fit."
    has_state = has_run_interval = takes_categories = True

    def _fit(self, U: Array) -> None:
        if self.data.counts.sum() < 2:
            raise InputError("One run is too few for a fit; give at least two.")
        self._sample = Sample.of(self.data, self.region, self.bounds)
        state = State.restored(self.state, self._sample) or search(self._sample)
        self.state = state.stored(self._sample)
        shared = shared_noise(self.data)
        self.ensemble = Ensemble(self._sample, state, shared)
        self.deterministic = self._sample.deterministic
        self.skew = Skew.of(self.ensemble, known_runs(self.data))
        self.notes += describe(self.ensemble, self.region.names, self.bounds, shared)

    @staticmethod
    def rough_state(data: Observations, region: Region) -> dict[str, Any]:
        """A `state` that is found in a fraction of the time, and is fit only to be looked at."""
        sample = Sample.of(data, region, data.bounds)
        return first_look(sample).stored(sample)

    def for_quiet_places(self) -> "Auto":
        """This fit without its models of even noise, if the noise is far from even.

        They guard a map, but spread the loudest runs' noise over the quiet places where a goal must decide.
        """
        noise, state = (
            self.ensemble.point_noise * self._sample.counts,
            State.restored(self.state, self._sample),
        )
        if state is None or noise.max() <= UNEVEN * noise.min() or state.without_even_noise() is state:
            return self
        stored = state.without_even_noise().stored(self._sample)
        return Auto(self.data, self.region, seed=self.seed, bounds=self.bounds, state=stored)

    def noise(self, X: ArrayLike) -> Array:
        """The fitted standard deviation of one replicate, (m,)."""
        U = self._unit(X)
        return self._sample.scale * np.sqrt(self.ensemble.replicate_variance(U, self.ensemble.mean(U)))

    @property
    def numbers_held(self) -> int:
        return self.data.n**2 * len(self.ensemble.members)

    def _run_interval(self, U: Array, level: float) -> tuple[Array, Array]:
        lower, upper = run_limits(self.ensemble, Runs(*self.data.single_runs()), U, level)
        return self._output(lower), self._output(upper)

    def _leave_one_out(self, level: float) -> LeftOut:
        mean, variance = self.ensemble.left_out()
        half_width = self.quantile(level) * np.sqrt(variance)
        return LeftOut(self._output(mean), self._output(mean - half_width), self._output(mean + half_width))

    def _paths(self, size: int, rng: np.random.Generator) -> Curves:
        """`size` draws of the whole mean response from the posterior, as a function on the unit cube."""
        curves = posterior_paths(self.ensemble, size, rng)
        return lambda U: self._output(curves(U))

    def _refits(self, resamples: int, rng: np.random.Generator, kind: str) -> Curves:
        """A point with one replicate has nothing to resample, so it draws from the fitted noise."""
        kind, data = KIND.parse(kind), self.data
        changes = rng.standard_normal((resamples, data.n)) * np.sqrt(self.ensemble.point_noise)
        replicated = data.counts > 1
        if kind != "parametric" and replicated.any():
            means = resample(Noise(data, self._sample.U), resamples, rng, kind).means
            changes[:, replicated] = (means - data.means)[:, replicated] / self._sample.scale
        curves = refitted(self.ensemble, changes)
        return lambda U: self._output(curves(U))

    def _predict(self, U: Array) -> Array:
        return self._output(self.ensemble.mean(U))

    def _variance(self, U: Array) -> Array:
        return self._sample.scale**2 * self.ensemble.moments(U)[1]

    def _gradient(self, U: Array) -> Array:
        return self._sample.scale * self.ensemble.gradient(U)

    def _interval(self, U: Array, level: float) -> tuple[Array, Array]:
        mean, variance = self.ensemble.moments(U)
        mean, deviation, z = self._output(mean), self._sample.scale * np.sqrt(variance), self.quantile(level)
        lower, upper = (self._sample.bounds.clip(self.skew.value(mean, deviation, end)) for end in (-z, z))
        return lower, upper

    def _probability_above(self, U: Array, value: float) -> Array:
        low, high = self._sample.bounds
        if not low <= value < high:
            return np.full(len(U), float(value < low))
        mean, variance = self.ensemble.moments(U)
        mean, deviation = self._output(mean), self._sample.scale * np.sqrt(variance)
        chance, unsure = (mean > value).astype(float), variance > 0
        z = self.skew.score(mean[unsure], deviation[unsure], value)
        chance[unsure] = stdtr(self.ensemble.noise.freedom, -z)
        return chance

    def quantile(self, level: float) -> float:
        """Student's quantile, since the noise variance is itself an estimate."""
        return float(stdtrit(self.ensemble.noise.freedom, (1 + level) / 2))

    def _output(self, values: Array) -> Array:
        """From the sample's units to the user's."""
        return self._sample.bounds.clip(self._sample.centre + self._sample.scale * values)
