"""Which models of the mean are worth averaging: a race between every plausible link and kernel."""

from dataclasses import asdict
from typing import Any

import numpy as np

from csdweb.core.adaptive.climb import Climber
from csdweb.core.adaptive.kernels import POLYNOMIALS
from csdweb.core.adaptive.links import Link, plausible_links
from csdweb.core.adaptive.noise import NoiseModel, first_noise, fit_noise
from csdweb.core.adaptive.sample import Sample
from csdweb.core.arrays import Array

# Prior odds of each kernel family, and of a link other than the identity.
FAMILIES = {
    "flat": 4.0, "linear": 0.5, "quadratic": 0.25,
    "gaussian": 1.0, "additive": 1.0, "matern52": 0.5, "matern32": 0.2,
}  # fmt: skip
LINK_ODDS = 0.25

COMPARED_POINTS = 300  # models race on at most this many points,
FITTED_POINTS = 1200  # and the winners' parameters are fitted on at most this many
# Each round: scoring steps, then who goes on: how far behind in log odds, and the fewest and the most.
ROUNDS = ((2, 12, 4, 12), (4, 8, 4, 9), (6, 7, 1, 9))


def search(everything: Sample) -> dict[str, Any]:
    """The noise model, the first plain model, and the weighted models of the mean, as JSON."""
    sample = everything.thinned(COMPARED_POINTS)
    scout, noise, variance = _scout(sample)
    climbers = _entrants(scout, additive=sample.k > 1 and everything.n**2 * sample.k < 2e6)
    for index, (steps, gap, fewest, most) in enumerate(ROUNDS):
        if index:
            noise, variance = _refit_noise(climbers)
        for climber in climbers:
            climber.climb(variance, steps, scan=index == 0)
        climbers = _ranked(climbers)
        close = sum(_log_odds(climber) > _log_odds(climbers[0]) - gap for climber in climbers)
        climbers = climbers[: np.clip(close, fewest, most)]
    if everything.n > sample.n:
        # Predictions cost n^2 a model, and with many points one model has nearly all the weight anyway.
        affordable = np.clip(1_000_000 // everything.n**2, 1, 4)
        climbers, noise = _extend(everything.thinned(FITTED_POINTS), climbers[:affordable], noise)
    members = [
        _entry(climber) | {"weight": float(weight)}
        for climber, weight in zip(climbers, _weights(climbers), strict=True)
    ]
    return {"noise": asdict(noise), "scout": _entry(scout), "members": members}


def _scout(sample: Sample) -> tuple[Climber, NoiseModel, Array]:
    """A first, plain model: it places the links, and gives the noise model its residuals."""
    variance = first_noise(sample).at_points(sample, sample.y)
    link = Link()
    if sample.spans_decades:
        link = Link("log", sample.zero, sample.y.max() - sample.zero).standardised(sample.y, 0.0)
    scout = Climber(sample, link, "matern52", link.inverse(sample.y, 0.0))
    for scan in (True, False):
        scout.climb(variance, 4, scan=scan)
        noise, variance = _refit_noise([scout])
    return scout, noise, variance


def _entrants(scout: Climber, *, additive: bool) -> list[Climber]:
    sample, surface = scout.sample, scout.surface
    mean, error = surface.fitted, np.sqrt(surface.noise * surface.leverage)
    families = [family for family in FAMILIES if family != "additive" or additive]
    if sample.exact:
        families = ["flat"] if sample.constant else [f for f in families if f not in POLYNOMIALS]
    return [
        Climber(
            sample, link, family, link.inverse(mean, error), None if family in POLYNOMIALS else scout.theta
        )
        for link in plausible_links(sample, mean, error)
        for family in families
        if family != "flat" or link.name == "identity"
    ]


def _extend(sample: Sample, winners: list[Climber], noise: NoiseModel) -> tuple[list[Climber], NoiseModel]:
    """Carry the best models over from the points they raced on to a larger sample."""
    variance = noise.at_points(sample, winners[0].surface.mean(sample.U))
    climbers = []
    for old in winners:
        latent = old.surface.towards(sample.U).K @ old.surface.weights
        about = old.link.inverse(sample.y, 0.0) if sample.exact else latent
        climbers.append(Climber(sample, old.link, old.family, about, old.theta))
    for index in range(3):
        if index:
            noise, variance = _refit_noise(climbers)
        for climber in climbers:
            climber.climb(variance, 3)
    return _ranked(climbers), noise


def _refit_noise(climbers: list[Climber]) -> tuple[NoiseModel, Array]:
    """From the averaged fit's residuals. All models share it, which keeps their evidence comparable."""
    sample, weights = climbers[0].sample, _weights(climbers)
    mean = sample.plausible(weights @ [climber.surface.fitted for climber in climbers])
    leverage = weights @ [climber.surface.leverage for climber in climbers]
    noise = fit_noise(sample, mean, sample.counts * (sample.y - mean) ** 2, 1 - leverage)
    for climber in climbers:
        climber.theta = np.r_[0.0, climber.theta[1:]]
    return noise, noise.at_points(sample, mean)


def _log_odds(climber: Climber) -> float:
    odds = FAMILIES[climber.family] * (1 if climber.link.name == "identity" else LINK_ODDS)
    return climber.evidence + np.log(odds)


def _ranked(climbers: list[Climber]) -> list[Climber]:
    return sorted(climbers, key=lambda climber: -round(_log_odds(climber), 6))


def _weights(climbers: list[Climber]) -> Array:
    log_odds = np.array([_log_odds(climber) for climber in climbers])
    weights = np.exp(log_odds - log_odds.max())
    return weights / weights.sum()


def _entry(climber: Climber) -> dict[str, Any]:
    return {"family": climber.family, "link": asdict(climber.link), "theta": climber.theta.tolist()}
