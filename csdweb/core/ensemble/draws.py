"""Whole random surfaces: draws from the posterior, and refits to resampled data."""

import numpy as np

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.ensemble.kernels import Gram
from csdweb.core.ensemble.mixture import Ensemble
from csdweb.core.ensemble.surface import Member
from csdweb.core.space.spread import even_points


def posterior_paths(ensemble: Ensemble, size: int, rng: np.random.Generator) -> Curves:
    """Each path takes a model by its weight, is drawn jointly at anchor points and is Kriged between."""
    k = ensemble.sample.k
    anchors = np.clip(1.1 * even_points(min(100 * k, 800), k, rng) - 0.05, 0, 1)
    anchors = np.vstack([anchors, ensemble.sample.thinned(200).U])
    owner = rng.choice(len(ensemble.members), size, p=ensemble.caution)
    parts = {i: _paths(ensemble.members[i], anchors, int((owner == i).sum()), rng) for i in np.unique(owner)}

    def evaluate(U: Array) -> Array:
        values = np.zeros((len(U), size))
        for i, part in parts.items():
            values[:, owner == i] = part(U)
        return values * (not ensemble.sample.constant)

    return lambda U: ensemble.bounded(ensemble.chunked(evaluate, U)).T


def _paths(member: Member, anchors: Array, size: int, rng: np.random.Generator) -> Curves:
    surface, at = member.surface, member.forecast(anchors)
    values, vectors = np.linalg.eigh(member.covariance(at, len(anchors)))
    keep = values > max(1e-8 * values[-1], -10 * values[0], 0)
    # A path's error is covariance(x, anchors) @ loads; its terms are gathered so that x costs one product.
    loads = vectors[:, keep] / np.sqrt(values[keep]) @ rng.standard_normal((keep.sum(), size))
    moves = at.extra.T @ loads
    back = surface.whitener.T @ (member.white_extra @ moves - at.explained @ loads)
    offset = surface.link.slack**2 * (loads.sum(axis=0) + back.sum(axis=0))

    def evaluate(U: Array) -> Array:
        gram = surface.towards(U)
        value, slope = surface.link(gram.K @ surface.weights)
        latent = Gram(surface.kernel, gram.A, at.where).K @ (at.slope[:, None] * loads)
        latent += gram.K @ (surface.slope[:, None] * back) + member.direct(gram) @ moves
        return (surface.offset + value)[:, None] + offset + slope[:, None] * latent

    return evaluate


def refitted(ensemble: Ensemble, changes: Array) -> Curves:
    """The fit after the averages change by each row of `changes` (B, n), to first order.

    The parameters take one scoring step towards each resample's optimum; the models keep their weights.
    """
    white = [member.surface.whitener @ changes.T for member in ensemble.members]

    def evaluate(U: Array) -> Array:
        total = np.zeros((len(U), len(changes)))
        for member, change in zip(ensemble.members, white, strict=True):
            at = member.forecast(U)
            step = -member.white_extra[:, :-1].T @ change
            total += member.weight * (at.mean[:, None] + at.explained.T @ change + at.extra[:, :-1] @ step)
        return total

    return lambda U: ensemble.bounded(ensemble.chunked(evaluate, U)).T
