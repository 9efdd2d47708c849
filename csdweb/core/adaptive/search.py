"""Fit each plausible model's parameters, and weigh the models by their evidence."""

from dataclasses import asdict
from typing import Any

import numpy as np

from csdweb.core.adaptive.kernels import POLYNOMIALS, Gram, Kernel, crowding
from csdweb.core.adaptive.links import Link, plausible_links
from csdweb.core.adaptive.noise import Noise, first_noise, fit_noise
from csdweb.core.adaptive.sample import Sample
from csdweb.core.adaptive.surface import Surface
from csdweb.core.arrays import Array

# Prior odds of each kernel family.
FAMILIES = {
    "flat": 4.0,
    "linear": 0.5,
    "quadratic": 0.25,
    "gaussian": 1.0,
    "additive": 1.0,
    "matern52": 0.5,
    "matern32": 0.2,
}
COMPARED_POINTS = 300  # models are compared on at most this many points,
FITTED_POINTS = 1200  # and the winner's parameters fitted on at most this many
ROUNDS = ((2, 12, 12), (4, 8, 9), (6, 7, 9))
T = dict(nu=4, amp=0.0, amp_sd=1.0, length=0.35, length_sd=1.0, bend_sd=1.2, temper=1.0, share_sd=1.5, link=0.25)


def prior(sample: Sample, family: str) -> tuple[Array, Array]:
    """Mean and deviation of the log noise scale and the kernel's parameters. Deviation 0 fixes one."""
    k, polynomial = sample.k, family in POLYNOMIALS
    varies = (np.ptp(sample.U, axis=0) > 0) * (family != "flat")
    noise_scale = (0.0, 0.0 if sample.exact or sample.binary else 1.0 if sample.counts.max() > 1 else 3.0)
    amplitude = (0.0, 0.0) if polynomial else (T["amp"], T["amp_sd"])
    length = np.log(
        (0.4 if polynomial or family == "additive" else T["length"])
        * np.sqrt(k if family != "additive" else 1)
    )
    mean = [np.full(k, length), crowding(sample.U), np.zeros(k)]
    sd = [
        varies * (T["length_sd"] + 0.2 * np.log(k)),
        varies * T["bend_sd"],
        varies * T["share_sd"] * (family == "additive"),
    ]
    return np.r_[noise_scale[0], amplitude[0], *mean], np.r_[noise_scale[1], amplitude[1], *sd]


def condition(
    sample: Sample, link: Link, family: str, theta: Array, variance: Array, about: Array
) -> Surface:
    kernel = Kernel(family, theta[1:])
    where = kernel.place(sample.U)
    return Surface(
        sample, link, Gram(kernel, where, where), np.exp(theta[0]) * variance / sample.counts, about
    )


class Climber:
    """One model on its way to its most probable parameters, by Fisher scoring."""

    def __init__(
        self, sample: Sample, link: Link, family: str, about: Array, theta: Array | None = None
    ) -> None:
        self.sample, self.link, self.family, self.about = sample, link, family, about
        self.centre, self.sd = prior(sample, family)
        self.theta = self.centre if theta is None else np.where(self.sd > 0, theta, self.centre)
        self.evidence = -np.inf

    def climb(self, variance: Array, steps: int) -> None:
        """`variance` is that of one replicate at each point, before this model's own scale on it."""
        self._variance = variance
        surface = self._start() if self.evidence == -np.inf else self.at(self.theta)
        reach = 1.5
        for remaining in range(steps, -1, -1):
            self.about = surface.next_about()
            moved = np.abs(self.about - surface.about).max()
            if moved > 0.01:
                surface = Surface(self.sample, self.link, surface.gram, surface.noise, self.about)
            self.about = surface.about
            height = self.height(self.theta, surface)
            gradient, information = self._score(surface)
            step = np.linalg.solve(information, gradient)
            if not remaining or (step @ gradient < 0.03 and moved < 0.1):
                break
            for _ in range(3):
                change = self.sd * step
                theta = np.clip(self.theta + change * min(1, reach / (np.abs(change).max() + 1e-12)), -25, 25)
                trial = self.at(theta)
                if self.height(theta, trial) > height:
                    self.theta, surface, reach = theta, trial, min(1.5 * reach, 2.0)
                    break
                reach = min(reach, np.abs(change).max()) / 3
        self.surface = surface
        # Laplace's approximation to the integral over the parameters.
        odds = FAMILIES[self.family] * (1 if self.link.name == "identity" else T["link"])
        self.evidence = height - (np.linalg.slogdet(information)[1] - len(step) * np.log(1 + 1 / T["nu"])) / 2 + np.log(odds)

    def _start(self) -> Surface:
        """The best of a few lengths, since the likelihood often has several peaks."""
        if self.family in POLYNOMIALS:
            return self.at(self.theta)
        longer = np.zeros(len(self.theta))
        longer[2 : 2 + self.sample.k] = self.sd[2 : 2 + self.sample.k] > 0
        starts = [self.theta, self.theta - 0.8 * longer, self.centre, self.centre - 1.4 * longer]
        if self.family == "gaussian":
            starts.append(self.centre + 0.7 * longer)
        tried = []
        for theta in starts:
            tried.append((theta, surface := self.at(theta)))
            # Precise data can need a far larger amplitude before a length shows its worth.
            excess = surface.alpha @ (surface.target - surface.noise * surface.alpha) / self.sample.n
            if excess > 2 and self.sd[1]:
                lifted = np.r_[theta[0], theta[1] + np.log(excess) / 2, theta[2:]]
                tried.append((lifted, self.at(lifted)))
        self.theta, surface = max(tried, key=lambda pair: round(self.height(*pair), 6))
        return surface

    def at(self, theta: Array) -> Surface:
        return condition(self.sample, self.link, self.family, theta, self._variance, self.about)

    def height(self, theta: Array, surface: Surface) -> float:
        """The log posterior density, with the replicates' scatter about their averages."""
        z = self._standardise(theta)
        freedom, squares = self._scatter(theta)
        return surface.log_likelihood - ((T["nu"] + 1) * np.log1p(z**2 / T["nu"]).sum() + freedom * theta[0] + squares) / 2

    def _score(self, surface: Surface) -> tuple[Array, Array]:
        """Gradient and information of `height`, in units of the prior's deviations."""
        gradient, information = surface.score()
        freedom, squares = self._scatter(self.theta)
        gradient[0] += (squares - freedom) / 2
        information[0, 0] += squares / 2
        z = self._standardise(self.theta)
        pull = (T["nu"] + 1) / (T["nu"] + z**2)
        return self.sd * gradient - pull * z, np.diag(pull) + self.sd[:, None] * information * self.sd

    def _scatter(self, theta: Array) -> tuple[float, float]:
        if not self.sd[0]:
            return 0.0, 0.0
        squares = (self.sample.squares / self._variance).sum() * np.exp(-theta[0])
        return self.sample.counts.sum() - self.sample.n, squares

    def _standardise(self, theta: Array) -> Array:
        return (theta - self.centre) / np.where(self.sd > 0, self.sd, 1)


def search(everything: Sample) -> dict[str, Any]:
    """The noise model and the weighted models of the mean, as JSON."""
    sample = everything.thinned(COMPARED_POINTS)
    scout, noise, variance = _scout(sample)
    mean, error = scout.surface.fitted, np.sqrt(scout.surface.noise * scout.surface.leverage)
    families = [f for f in FAMILIES if f != "additive" or (sample.k > 1 and everything.n**2 * sample.k < 2e6)]
    if sample.exact:
        families = ["flat"] if sample.constant else [f for f in families if f not in POLYNOMIALS]
    climbers = []
    for link in plausible_links(sample, mean, error):
        about = link.inverse(sample.y if sample.exact else mean, 0.0 if sample.exact else error)
        for family in families:
            if family != "flat" or link.name == "identity":
                start = None if family in POLYNOMIALS else scout.theta
                climbers.append(Climber(sample, link, family, about, start))
    for steps, gap, most in ROUNDS:
        if climbers[0].evidence > -np.inf:
            noise, variance = _refit_noise(sample, climbers)
        for climber in climbers:
            climber.climb(variance, steps)
        climbers.sort(key=lambda climber: -round(climber.evidence, 6))
        climbers = [
            c
            for c in climbers[:most]
            if c.evidence > climbers[0].evidence - gap or (c in climbers[:4] and gap > 5)
        ]
    # Predictions cost n^2 a model, and with many points one model has nearly all the weight.
    climbers = climbers[: max(1, int(1e6 / everything.n**2))]
    if everything.n > sample.n:
        climbers, noise = _extend(everything.thinned(FITTED_POINTS), climbers, noise)
    members = [
        {"weight": float(weight), "family": c.family, "link": asdict(c.link), "theta": c.theta.tolist()}
        for c, weight in zip(climbers, _weights(climbers), strict=True)
    ]
    first = {"family": scout.family, "link": asdict(scout.link), "theta": scout.theta.tolist()}
    return {"noise": asdict(noise), "scout": first, "members": members}


def _scout(sample: Sample) -> tuple[Climber, Noise, Array]:
    """A first, plain model: it places the links, and gives the noise model its residuals."""
    variance = first_noise(sample).variance(sample, sample.U, sample.y)
    link = Link()
    if sample.spans_decades:
        link = Link("log", sample.zero, sample.y.max() - sample.zero).standardised(sample.y, 0.0)
    scout = Climber(sample, link, "matern52", link.inverse(sample.y, 0.0))
    for _ in range(2):
        scout.climb(variance, 4)
        noise, variance = _refit_noise(sample, [scout])
    return scout, noise, variance


def _weights(climbers: list[Climber]) -> Array:
    evidence = np.array([climber.evidence for climber in climbers])
    weights = np.exp(T["temper"] * (evidence - evidence.max()))
    return weights / weights.sum()


def _refit_noise(sample: Sample, climbers: list[Climber]) -> tuple[Noise, Array]:
    weights = _weights(climbers)
    mean = weights @ [climber.surface.fitted for climber in climbers]
    leverage = weights @ [climber.surface.leverage for climber in climbers]
    noise = fit_noise(sample, mean, sample.counts * (sample.y - mean) ** 2, 1 - leverage)
    for climber in climbers:
        climber.theta = np.r_[0.0, climber.theta[1:]]
    return noise, noise.variance(sample, sample.U, mean)


def _extend(sample: Sample, climbers: list[Climber], noise: Noise) -> tuple[list[Climber], Noise]:
    """Carry the best models over from the points they were compared on to a larger sample."""
    variance = noise.variance(sample, sample.U, climbers[0].surface.mean(sample.U))
    larger = []
    for old in climbers[:3]:
        latent = old.surface.towards(sample.U).K @ old.surface.weights
        about = old.link.inverse(sample.y, 0.0) if sample.exact else latent
        larger.append(Climber(sample, old.link, old.family, about, old.theta))
    for refit in (True, True, False):
        for climber in larger:
            climber.climb(variance, 3)
        if refit:
            noise, variance = _refit_noise(sample, larger)
    return sorted(larger, key=lambda climber: -climber.evidence), noise
