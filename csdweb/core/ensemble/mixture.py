"""The weighted average of the models that the search kept, conditioned on all the data."""

from collections.abc import Callable

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.kernels import Parameters
from csdweb.core.ensemble.member import Member
from csdweb.core.ensemble.noise import NoiseModel
from csdweb.core.ensemble.parameter_search import prior
from csdweb.core.ensemble.sample import Sample
from csdweb.core.ensemble.search import COMPARED_POINTS
from csdweb.core.ensemble.state import Candidate, State
from csdweb.core.ensemble.surface import SETTLED, Surface, condition

# Settling a surface: the most steps, the full steps before they are halved (full ones can circle the fixed
# point), and the relative change of the noise that counts as none.
STEPS, FULL_STEPS, NOISE_SETTLED = 15, 4, 0.1
RESTARTS, ASTRAY = (6, 10), 0.5  # it starts afresh at these steps, if a latent value would still move so far
# Where an output fades to exact zeros, its mean comes from rare runs that are larger than those seen. So no
# mean is known to better than this many of the edge's margins.
BLUR = 3
MOST_BLUR = 1e-3  # of the outputs' deviation: no run removes it, so it must be too small to decide a limit
CHUNK_NUMBERS, LEAST_CHUNK = 60_000, 128  # a chunk's matrices should fit the processor's cache


class Ensemble:
    """A function of the sample and the search's state alone, so a stored state gives the same fit.

    `shared` is the correlation between the points' noise. Means and variances are in the sample's units.
    """

    def __init__(self, sample: Sample, state: State, shared: float) -> None:
        self.sample, self.noise, self.candidates = sample, state.noise, state.candidates
        self.weights = np.array([candidate.weight for candidate in self.candidates])
        self.caution = np.array([candidate.caution for candidate in self.candidates])
        # The noise follows the mean, so the heaviest model that takes it to vary settles both.
        leader = next((candidate for candidate in self.candidates if not candidate.even), self.candidates[0])
        led = self._lead(leader, state)
        mean = sample.y if sample.exact else led.fitted
        self._noise_factor = 1.0 if leader.even else float(np.exp(self._parameters(leader).noise))
        self.point_noise = self._noise_factor * self.noise.at_points(sample, mean) / sample.counts
        edge = sample.decades_from
        self._blur = (
            min(BLUR * edge.margin, MOST_BLUR) ** 2 if edge and edge.reached and not sample.exact else 0.0
        )
        self.members: list[Member] = []
        for candidate in self.candidates:
            noise = state.even_noise if candidate.even else state.noise
            surface = led if candidate is leader else self._settle(sample, candidate, noise, mean)
            scale = prior(sample, candidate.family, candidate.link).scale.vector
            self.members.append(Member(surface, scale, shared, self.point_noise if candidate.even else None))

    def _parameters(self, candidate: Candidate) -> Parameters:
        return Parameters.of(np.array(candidate.parameters), self.sample.axes)

    def _lead(self, leader: Candidate, state: State) -> Surface:
        sample, few = self.sample, self.sample.thinned(COMPARED_POINTS)
        noise = state.even_noise if leader.even else state.noise
        if sample.exact:
            return self._settle(sample, leader, noise, sample.y)
        # Starting from the averages would give the lucky low ones too much say, unless they span decades.
        surface = self._settle(few, leader, noise, few.y if sample.decades_from else few.y / 2, follow=True)
        return (
            surface
            if few is sample
            else self._settle(sample, leader, noise, surface.mean(sample.U), follow=True)
        )

    def _settle(
        self, sample: Sample, candidate: Candidate, noise: NoiseModel, mean: Array, *, follow: bool = False
    ) -> Surface:
        """Iterate the linearisation from `mean` to its fixed point; with `follow`, the noise follows too."""
        link, parameters = candidate.link, self._parameters(candidate)
        variance = noise.at_points(sample, mean)
        about = link.inverse(mean, np.sqrt(self.noise.at_points(sample, mean) / sample.counts) / 2)
        surface = condition(sample, link, candidate.family, parameters, variance, about)
        for step in range(STEPS):
            about, wanted = surface.next_about(), surface.noise
            if follow:
                wanted = np.exp(parameters.noise) * noise.at_points(sample, surface.fitted) / sample.counts
            moved = np.abs(about - surface.about).max()
            if moved < SETTLED and np.allclose(wanted, surface.noise, NOISE_SETTLED, 0):
                break
            if step in RESTARTS and moved > ASTRAY:
                # A poor start can leave the tangents swinging for ever, while the fitted means are already right.
                about = link.inverse(surface.fitted, np.sqrt(wanted) / 2)
            elif step >= FULL_STEPS:
                about, wanted = (about + surface.about) / 2, np.sqrt(wanted * surface.noise)
            surface = Surface(sample, link, surface.gram, wanted, about)
        return surface

    def chunked(self, function: Callable[[Array], Array], U: Array) -> Array:
        """Apply `function` to a few rows at a time, which keeps its matrices small."""
        size = max(LEAST_CHUNK, CHUNK_NUMBERS // self.sample.n)
        return np.concatenate([function(U[start : start + size]) for start in range(0, max(len(U), 1), size)])

    def bounded(self, values: Array) -> Array:
        return self.sample.scaled_bounds.clip(values)

    def mean(self, U: Array) -> Array:
        return self.bounded(self._unbounded_mean(U))

    def _unbounded_mean(self, U: Array) -> Array:
        return self.chunked(lambda V: self.weights @ [member.surface.mean(V) for member in self.members], U)

    def gradient(self, U: Array) -> Array:
        slopes = self.chunked(
            lambda V: np.tensordot(self.weights, [member.surface.gradient(V) for member in self.members], 1),
            U,
        )
        slopes[self.sample.scaled_bounds.outside(self._unbounded_mean(U))] = 0.0
        return slopes

    @property
    def fitted(self) -> Array:
        """The mean at the sample's own points."""
        return self.bounded(self.weights @ [member.surface.fitted for member in self.members])

    @property
    def leverage(self) -> Array:
        """The share of each point's fitted mean that comes from its own average."""
        return self.weights @ [member.surface.leverage for member in self.members]

    def moments(self, U: Array) -> Array:
        """The mean, and the variance of its error: (2, m)."""

        def both(V: Array) -> Array:
            forecasts = [member.forecast(V) for member in self.members]
            return self._mix(np.array([(forecast.mean, forecast.variance) for forecast in forecasts])).T

        return self.chunked(both, U).T

    def left_out(self) -> Array:
        """The mean and variance (2, n) of each point's average given the other points."""
        return self._mix(np.array([member.left_out() for member in self.members]))

    def _mix(self, moments: Array) -> Array:
        """From each member's, (members, 2, m). The models' disagreement counts as error."""
        means, variances = moments.transpose(1, 0, 2)
        mean = self.bounded(self.weights @ means)
        variance = self.caution @ (variances + (self.bounded(means) - mean) ** 2) + self._blur
        return np.array([mean, np.zeros_like(mean) if self.sample.constant else variance])

    def replicate_variance(self, U: Array, mean: Array) -> Array:
        return self._noise_factor * self.noise.variance(self.sample, U, mean)

    def joint(self, U: Array, last: int) -> tuple[Array, Array]:
        """The error covariance of the points with the `last` of them, (m, last), and their variances."""
        covariance, variance, means = np.zeros((len(U), last)), np.zeros(len(U)), []
        for member, caution in zip(self.members, self.caution, strict=True):
            forecast = member.forecast(U)
            covariance += caution * member.covariance(forecast, last)
            variance += caution * forecast.variance
            means.append(forecast.mean)
        mean = self.bounded(self.weights @ means)
        apart = np.sqrt(self.caution)[:, None] * (self.bounded(np.array(means)) - mean)
        return covariance + apart.T @ apart[:, -last:], variance + (apart**2).sum(axis=0) + self._blur
