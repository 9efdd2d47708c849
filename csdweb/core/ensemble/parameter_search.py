"""One model's most probable parameters, and its evidence."""

from typing import NamedTuple

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.kernels import DEGREES, Parameters
from csdweb.core.ensemble.links import Link
from csdweb.core.ensemble.sample import Sample
from csdweb.core.ensemble.surface import SETTLED, Surface, condition

# Each parameter's prior is Student's t: its tails let clear data reach inert inputs and huge amplitudes.
FREEDOM = 4
# The centres of the lengths' priors, as shares of an input's range. Distances grow as the root of the number
# of inputs, and so does the usual length, except where each input has an effect of its own.
USUAL_LENGTH, ADDITIVE_LENGTH = 0.45, 0.4
# The plain family is Matérn 5/2 as it is usually fitted: no warps, and a prior that says little of lengths.
PLAIN_LONGER, PLAIN_WIDER = 2.0, 1.5
LEVEL_LENGTH = 1.5  # two levels of a category then correlate about 0.75
LEVEL_OFFSET = 0.5  # the centre for the deviation of the levels' offsets
STRETCH_SCALE = 0.8  # of a level's own lengths and amplitude: about a factor of 2
# The priors' scales. Replicates pin the noise down; without them it may be far from the first guess.
NOISE_SCALE, UNREPLICATED_NOISE_SCALE, BEND_SCALE, SHARE_SCALE, LEVEL_SCALE = 1.0, 3.0, 1.2, 1.5, 1.5

# The trust region: the first and the largest change of a parameter in a step, and the tries at a step.
FIRST_REACH, LARGEST_REACH, TRIES = 1.5, 2.0, 3
LIMIT = 25  # on any parameter, which keeps its exponential finite
CONVERGED = 0.03  # twice the gain in log density that a further step promises


class Prior(NamedTuple):
    """A scale of 0 fixes a parameter at its centre."""

    centre: Parameters
    scale: Parameters


def prior(sample: Sample, family: str, link: Link) -> Prior:
    axes, additive = sample.axes, family == "additive"
    numbers, categories = len(axes.numeric), len(axes.categorical)
    varies = np.ptp(sample.U, axis=0)[np.concatenate([axes.numeric, axes.categorical])] > 0
    free = np.where(varies & (family != "flat"), 1.0, 0.0)
    length = ADDITIVE_LENGTH if additive else USUAL_LENGTH * np.sqrt(max(numbers, 1))
    length_scale = 1 + 0.2 * np.log(sample.k)  # the more inputs, the likelier that some are inert
    noise_scale = NOISE_SCALE if sample.freedom.any() else UNREPLICATED_NOISE_SCALE
    if family == "plain":
        length, length_scale = PLAIN_LONGER * length, PLAIN_WIDER * length_scale
    # Points may crowd at one end only because the design went there, so no bend must stay within reach.
    bend_scales = 0.0 if family == "plain" else BEND_SCALE + np.abs(axes.crowding) / 4
    # A link can match runs on a bound exactly, and would then gain without end from less noise.
    pinned = sample.exact or (sample.reaches_edge and link.name != "identity")
    stretches = np.zeros((axes.level_counts.sum() if family == "by level" else 0, 1 + numbers))
    centre = Parameters(
        noise=0.0,
        amplitude=0.0,
        lengths=np.log(np.repeat([length, LEVEL_LENGTH], [numbers, categories])),
        shares=np.zeros(sample.k),
        bends=axes.crowding,
        offsets=np.full(categories, np.log(LEVEL_OFFSET)),
        stretches=stretches,
    )
    scale = Parameters(
        noise=0.0 if pinned else noise_scale,
        amplitude=0.0 if family in DEGREES else 1.0,  # a polynomial's lengths already set its size
        lengths=free * np.repeat([length_scale, LEVEL_SCALE], [numbers, categories]),
        shares=free * (SHARE_SCALE if additive else 0.0),
        bends=free[:numbers] * bend_scales,
        offsets=free[numbers:] * LEVEL_SCALE,
        stretches=stretches + STRETCH_SCALE,
    )
    return Prior(centre, scale)


class ParameterSearch:
    """Fisher scoring in a trust region, taking turns with the link's linearisation about `about`.

    `theta` is the parameters as one vector.
    """

    def __init__(
        self, sample: Sample, link: Link, family: str, about: Array, start: Parameters | None = None
    ) -> None:
        self.sample, self.link, self.family, self.about = sample, link, family, about
        self._prior = prior(sample, family, link)
        self._centre, self._scale = self._prior.centre.vector, self._prior.scale.vector
        start = start or self._prior.centre
        if not len(start.stretches):
            start = start._replace(stretches=self._prior.centre.stretches)
        self.theta = np.where(self._scale > 0, start.vector, self._centre)
        self.evidence = -np.inf

    @property
    def parameters(self) -> Parameters:
        return Parameters.of(self.theta, self.sample.axes)

    def reset_noise(self) -> None:
        """A refitted noise model has taken up the factor that this model put on the old one."""
        self.theta = self.parameters._replace(noise=0.0).vector

    def climb(self, variance: Array, steps: int, *, scan: bool = False) -> None:
        """With `scan`, begin at the best of a few lengths: the likelihood often has several peaks."""
        self._variance, self._reach = variance, FIRST_REACH
        surface = self._scan() if scan and self.family not in DEGREES else self._at(self.theta)
        for remaining in range(steps, -1, -1):
            about = surface.next_about()
            moved = np.abs(about - self.about).max()
            if moved > SETTLED:
                self.about, surface = (
                    about,
                    Surface(self.sample, self.link, surface.gram, surface.noise, about),
                )
            height = self._height(self.theta, surface)
            gradient, information = self._score(surface)
            step = np.linalg.solve(information, gradient)
            if not remaining or (step @ gradient < CONVERGED and moved < 10 * SETTLED):
                break
            surface = self._step(self._scale * step, height) or surface
        self.surface = surface
        # Laplace's approximation to the integral over the parameters.
        self.evidence = height - np.linalg.slogdet(information / (1 + 1 / FREEDOM))[1] / 2

    def _step(self, change: Array, height: float) -> Surface | None:
        """Move as far along `change` as the trust region allows, if that gains on `height`."""
        longest = np.abs(change).max() + 1e-12
        for _ in range(TRIES):
            theta = np.clip(self.theta + change * min(1, self._reach / longest), -LIMIT, LIMIT)
            surface = self._at(theta)
            if self._height(theta, surface) > height:
                self.theta, self._reach = theta, min(1.5 * self._reach, LARGEST_REACH)
                return surface
            self._reach = min(self._reach, longest) / 3
        return None

    def _scan(self) -> Surface:
        here, usual, free = self.parameters, self._prior.centre, self._prior.scale.lengths > 0
        factors = [(here, 1.0), (here, 0.45), (usual, 1.0), (usual, 0.25)]
        if self.family == "gaussian":
            factors.append((usual, 2.0))
        starts = [start._replace(lengths=start.lengths + np.log(factor) * free) for start, factor in factors]
        # Rounded, so that the user's units cannot decide a tie.
        self.theta, surface = max(map(self._lifted, starts), key=lambda tried: round(self._height(*tried), 6))
        return surface

    def _lifted(self, start: Parameters) -> tuple[Array, Surface]:
        """Precise data can need a far larger amplitude before a length shows its worth."""
        surface = self._at(start.vector)
        excess = surface.alpha @ (surface.target - surface.noise * surface.alpha) / self.sample.n
        if excess <= 2:
            return start.vector, surface
        theta = start._replace(amplitude=start.amplitude + np.log(excess) / 2).vector
        return theta, self._at(theta)

    def _at(self, theta: Array) -> Surface:
        parameters = Parameters.of(theta, self.sample.axes)
        return condition(self.sample, self.link, self.family, parameters, self._variance, self.about)

    def _height(self, theta: Array, surface: Surface) -> float:
        """The log posterior density, which includes the replicates' scatter about their averages."""
        noise = Parameters.of(theta, self.sample.axes).noise
        freedom, squares = self._scatter(noise)
        surprise = (FREEDOM + 1) * np.log1p(self._standardised(theta) ** 2 / FREEDOM).sum()
        return surface.log_likelihood - (surprise + freedom * noise + squares) / 2

    def _score(self, surface: Surface) -> tuple[Array, Array]:
        """The gradient and the information of the height, in units of the priors' scales."""
        gradient, information = surface.score()
        freedom, squares = self._scatter(self.parameters.noise)
        gradient[0] += (squares - freedom) / 2  # the noise comes first
        information[0, 0] += squares / 2
        z, scale = self._standardised(self.theta), self._scale
        pull = (FREEDOM + 1) / (FREEDOM + z**2)
        return scale * gradient - pull * z, np.diag(pull) + scale[:, None] * information * scale

    def _scatter(self, noise: float) -> tuple[float, float]:
        """The replicates' degrees of freedom, and their sum of squares in units of the noise."""
        if not self._prior.scale.noise:
            return 0.0, 0.0
        squares = (self.sample.squares / self._variance).sum() * np.exp(-noise)
        return self.sample.freedom.sum(), squares

    def _standardised(self, theta: Array) -> Array:
        return (theta - self._centre) / np.where(self._scale > 0, self._scale, 1)
