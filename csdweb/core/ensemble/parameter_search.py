"""One model's most probable parameters, and its evidence.

`theta` is the log of a scale on the noise variance, followed by the kernel's parameters.
"""

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.kernels import POLYNOMIALS, Gram, Kernel, crowding
from csdweb.core.ensemble.links import Link
from csdweb.core.ensemble.sample import Sample
from csdweb.core.ensemble.surface import Surface

# Each parameter's prior is Student's t: its tails let clear data reach inert inputs and huge amplitudes.
FREEDOM = 4


def prior(sample: Sample, family: str) -> tuple[Array, Array]:
    """The centre and the scale of each parameter's prior. A scale of 0 fixes the parameter."""
    k, additive = sample.k, family == "additive"
    varies = (np.ptp(sample.U, axis=0) > 0) * (family != "flat")
    noise = 0 if sample.exact or sample.binary else 1 if sample.counts.max() > 1 else 3
    amplitude = family not in POLYNOMIALS  # a polynomial's lengths already set its size
    length = 0.4 if additive else 0.35 * np.sqrt(k)
    centre = np.r_[0, 0, np.full(k, np.log(length)), crowding(sample.U), np.zeros(k)]
    return centre, np.r_[
        noise, amplitude, varies * (1 + 0.2 * np.log(k)), varies * 1.2, varies * 1.5 * additive
    ]


def condition(
    sample: Sample, link: Link, family: str, theta: Array, variance: Array, about: Array
) -> Surface:
    """`variance` is that of one replicate at each point, before the model's own scale on it."""
    kernel = Kernel(family, theta[1:])
    where = kernel.place(sample.U)
    noise = np.exp(theta[0]) * variance / sample.counts
    return Surface(sample, link, Gram(kernel, where, where), noise, about)


class ParameterSearch:
    """Fisher scoring in a trust region, taking turns with the link's linearisation."""

    def __init__(
        self, sample: Sample, link: Link, family: str, about: Array, theta: Array | None = None
    ) -> None:
        self.sample, self.link, self.family, self.about = sample, link, family, about
        self.centre, self.scale = prior(sample, family)
        self.theta = self.centre if theta is None else np.where(self.scale > 0, theta, self.centre)
        self.evidence = -np.inf

    def climb(self, variance: Array, steps: int, *, scan: bool = False) -> None:
        """With `scan`, begin at the best of a few lengths: the likelihood often has several peaks."""
        self._variance = variance
        surface = self._scan() if scan and self.family not in POLYNOMIALS else self._at(self.theta)
        reach = 1.5
        for remaining in range(steps, -1, -1):
            about = surface.next_about()
            moved = np.abs(about - self.about).max()
            if moved > 0.01:
                self.about, surface = (
                    about,
                    Surface(self.sample, self.link, surface.gram, surface.noise, about),
                )
            height = self._height(self.theta, surface)
            gradient, information = self._score(surface)
            step = np.linalg.solve(information, gradient)
            if not remaining or (step @ gradient < 0.03 and moved < 0.1):
                break
            change = self.scale * step
            longest = np.abs(change).max() + 1e-12
            for _ in range(3):
                theta = np.clip(self.theta + change * min(1, reach / longest), -25, 25)
                trial = self._at(theta)
                if self._height(theta, trial) > height:
                    self.theta, surface, reach = theta, trial, min(1.5 * reach, 2.0)
                    break
                reach = min(reach, longest) / 3
        self.surface = surface
        # Laplace's approximation to the integral over the parameters.
        self.evidence = height - np.linalg.slogdet(information / (1 + 1 / FREEDOM))[1] / 2

    def _scan(self) -> Surface:
        longer = np.zeros(len(self.theta))
        longer[2 : 2 + self.sample.k] = self.scale[2 : 2 + self.sample.k] > 0
        starts = [self.theta, self.theta - 0.8 * longer, self.centre, self.centre - 1.4 * longer]
        if self.family == "gaussian":
            starts.append(self.centre + 0.7 * longer)

        def lifted(theta: Array) -> tuple[float, Array, Surface]:
            surface = self._at(theta)
            # Precise data can need a far larger amplitude before a length shows its worth.
            excess = surface.alpha @ (surface.target - surface.noise * surface.alpha) / self.sample.n
            if excess > 2:
                theta = np.r_[theta[0], theta[1] + np.log(excess) / 2, theta[2:]]
                surface = self._at(theta)
            return round(self._height(theta, surface), 6), theta, surface

        _, self.theta, surface = max(map(lifted, starts), key=lambda tried: tried[0])
        return surface

    def _at(self, theta: Array) -> Surface:
        return condition(self.sample, self.link, self.family, theta, self._variance, self.about)

    def _height(self, theta: Array, surface: Surface) -> float:
        """The log posterior density, which includes the replicates' scatter about their averages."""
        freedom, squares = self._scatter(theta)
        surprise = (FREEDOM + 1) * np.log1p(self._standardised(theta) ** 2 / FREEDOM).sum()
        return surface.log_likelihood - (surprise + freedom * theta[0] + squares) / 2

    def _score(self, surface: Surface) -> tuple[Array, Array]:
        """The gradient and the information of the height, in units of the priors' scales."""
        gradient, information = surface.score()
        freedom, squares = self._scatter(self.theta)
        gradient[0] += (squares - freedom) / 2
        information[0, 0] += squares / 2
        z = self._standardised(self.theta)
        pull = (FREEDOM + 1) / (FREEDOM + z**2)
        return self.scale * gradient - pull * z, np.diag(pull) + self.scale[
            :, None
        ] * information * self.scale

    def _scatter(self, theta: Array) -> tuple[float, float]:
        if not self.scale[0]:
            return 0.0, 0.0
        squares = (self.sample.squares / self._variance).sum() * np.exp(-theta[0])
        return self.sample.counts.sum() - self.sample.n, squares

    def _standardised(self, theta: Array) -> Array:
        return (theta - self.centre) / np.where(self.scale > 0, self.scale, 1)
