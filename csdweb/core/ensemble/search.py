"""Which models of the mean are worth averaging: a race between every plausible link and kernel."""

from dataclasses import asdict
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.kernels import POLYNOMIALS
from csdweb.core.ensemble.links import Link, plausible_links
from csdweb.core.ensemble.noise import NoiseModel, first_noise, fit_noise
from csdweb.core.ensemble.parameter_search import ParameterSearch
from csdweb.core.ensemble.sample import Sample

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
    baseline, noise, variance = _baseline(sample)
    members = _entrants(baseline, additive=sample.k > 1 and everything.n**2 * sample.k < 2e6)
    for index, (steps, gap, fewest, most) in enumerate(ROUNDS):
        if index:
            noise, variance = _refit_noise(members)
        for member in members:
            member.climb(variance, steps, scan=index == 0)
        members = _ranked(members)
        close = sum(_log_odds(member) > _log_odds(members[0]) - gap for member in members)
        members = members[: np.clip(close, fewest, most)]
    if everything.n > sample.n:
        # Predictions cost n^2 a model, and with many points one model has nearly all the weight anyway.
        affordable = np.clip(1_000_000 // everything.n**2, 1, 4)
        members, noise = _extend(everything.thinned(FITTED_POINTS), members[:affordable], noise)
    entries = [
        _entry(member) | {"weight": float(weight)}
        for member, weight in zip(members, _weights(members), strict=True)
    ]
    return {"noise": asdict(noise), "scout": _entry(baseline), "members": entries}


def _baseline(sample: Sample) -> tuple[ParameterSearch, NoiseModel, Array]:
    """A first, plain model: it places the links, and gives the noise model its residuals."""
    variance = first_noise(sample).at_points(sample, sample.y)
    link = Link()
    if sample.spans_decades:
        link = Link("log", sample.zero, sample.y.max() - sample.zero).standardised(sample.y, 0.0)
    baseline = ParameterSearch(sample, link, "matern52", link.inverse(sample.y, 0.0))
    for scan in (True, False):
        baseline.climb(variance, 4, scan=scan)
        noise, variance = _refit_noise([baseline])
    return baseline, noise, variance


def _entrants(baseline: ParameterSearch, *, additive: bool) -> list[ParameterSearch]:
    sample, surface = baseline.sample, baseline.surface
    mean, error = surface.fitted, np.sqrt(surface.noise * surface.leverage)
    families = [family for family in FAMILIES if family != "additive" or additive]
    if sample.exact:
        families = ["flat"] if sample.constant else [f for f in families if f not in POLYNOMIALS]
    return [
        ParameterSearch(
            sample, link, family, link.inverse(mean, error), None if family in POLYNOMIALS else baseline.theta
        )
        for link in plausible_links(sample, mean, error)
        for family in families
        if family != "flat" or link.name == "identity"
    ]


def _extend(
    sample: Sample, winners: list[ParameterSearch], noise: NoiseModel
) -> tuple[list[ParameterSearch], NoiseModel]:
    """Carry the best models over from the points they raced on to a larger sample."""
    variance = noise.at_points(sample, winners[0].surface.mean(sample.U))
    members = []
    for old in winners:
        latent = old.surface.towards(sample.U).K @ old.surface.weights
        about = old.link.inverse(sample.y, 0.0) if sample.exact else latent
        members.append(ParameterSearch(sample, old.link, old.family, about, old.theta))
    for index in range(3):
        if index:
            noise, variance = _refit_noise(members)
        for member in members:
            member.climb(variance, 3)
    return _ranked(members), noise


def _refit_noise(members: list[ParameterSearch]) -> tuple[NoiseModel, Array]:
    """From the averaged fit's residuals. All models share it, which keeps their evidence comparable."""
    sample, weights = members[0].sample, _weights(members)
    mean = sample.plausible(weights @ [member.surface.fitted for member in members])
    leverage = weights @ [member.surface.leverage for member in members]
    noise = fit_noise(sample, mean, sample.counts * (sample.y - mean) ** 2, 1 - leverage)
    for member in members:
        member.theta = np.r_[0.0, member.theta[1:]]
    return noise, noise.at_points(sample, mean)


def _log_odds(member: ParameterSearch) -> float:
    odds = FAMILIES[member.family] * (1 if member.link.name == "identity" else LINK_ODDS)
    return member.evidence + np.log(odds)


def _ranked(members: list[ParameterSearch]) -> list[ParameterSearch]:
    return sorted(members, key=lambda member: -round(_log_odds(member), 6))


def _weights(members: list[ParameterSearch]) -> Array:
    log_odds = np.array([_log_odds(member) for member in members])
    weights = np.exp(log_odds - log_odds.max())
    return weights / weights.sum()


def _entry(member: ParameterSearch) -> dict[str, Any]:
    return {"family": member.family, "link": asdict(member.link), "theta": member.theta.tolist()}
