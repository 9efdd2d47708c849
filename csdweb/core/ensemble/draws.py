"""Whole random surfaces: draws from the posterior, and refits to resampled data."""

import numpy as np

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.ensemble.kernels import covariances
from csdweb.core.ensemble.member import Member
from csdweb.core.ensemble.mixture import Ensemble
from csdweb.core.space.spread import even_points

# Paths are drawn at evenly spread anchors, and at some design points. The cost grows with their cube.
ANCHORS_AN_INPUT, ANCHORS_A_LEVEL, MOST_ANCHORS, DESIGN_ANCHORS = 100, 20, 800, 200
PROBES = 64  # points at which the variance that the anchors miss is measured
LARGEST_STRETCH = 2.0  # of a path, to make up for that


def posterior_paths(ensemble: Ensemble, size: int, rng: np.random.Generator) -> Curves:
    """Each path takes a model by its weight in the variance, is drawn at anchors and is Kriged between."""
    sample = ensemble.sample
    if sample.constant:
        return lambda U: np.zeros((size, len(U)))
    count = ANCHORS_AN_INPUT * len(sample.axes.numeric) + ANCHORS_A_LEVEL * int(
        sample.axes.level_counts.sum()
    )
    # Spread over a little more than the cube, so that some lie on its faces.
    anchors = np.clip(1.1 * even_points(min(count, MOST_ANCHORS), sample.k, rng) - 0.05, 0, 1)
    anchors = np.vstack([anchors, sample.thinned(DESIGN_ANCHORS).U])
    probes = rng.random((PROBES, sample.k))
    owner = rng.choice(len(ensemble.members), size, p=ensemble.caution)
    parts = {
        i: _paths(ensemble.members[i], anchors, probes, int((owner == i).sum()), rng)
        for i in np.unique(owner)
    }

    def evaluate(U: Array) -> Array:
        values = np.zeros((len(U), size))
        for i, part in parts.items():
            values[:, owner == i] = part(U)
        return values

    return lambda U: ensemble.bounded(ensemble.chunked(evaluate, U)).T


def _paths(member: Member, anchors: Array, probes: Array, size: int, rng: np.random.Generator) -> Curves:
    surface, at = member.surface, member.forecast(anchors)
    both = member.forecast(np.vstack([probes, anchors]))
    with_probes, among_anchors = np.split(member.covariance(both, len(anchors)), [len(probes)])
    values, vectors = np.linalg.eigh(among_anchors)
    keep = values > max(1e-8 * values[-1], -10 * values[0], 0)  # the others are rounding errors
    whitener = vectors[:, keep] / np.sqrt(values[keep])
    # With many inputs or a rough response, Kriging between the anchors loses variance that the band has.
    kept, wanted = ((with_probes @ whitener) ** 2).sum(), both.variance[: len(probes)].sum()
    stretch = np.clip(np.sqrt(wanted / kept), 1, LARGEST_STRETCH) if kept else 1.0
    # A path's error is covariance(x, anchors) @ loads; its terms are gathered so that x costs one product.
    loads = stretch * whitener @ rng.standard_normal((keep.sum(), size))
    moves = at.extra.T @ loads
    back = surface.whitener.T @ (member.white_extra @ moves - at.removed @ loads)
    offset = surface.link.slack**2 * (loads.sum(axis=0) + back.sum(axis=0))

    def evaluate(U: Array) -> Array:
        gram = surface.towards(U)
        value, slope = surface.link(gram.K @ surface.weights)
        latent = covariances(surface.kernel, gram.A, at.where) @ (at.slope[:, None] * loads)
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
        for member, weight, change in zip(ensemble.members, ensemble.weights, white, strict=True):
            at = member.forecast(U)
            step = -member.white_extra[:, :-1].T @ change
            total += weight * (at.mean[:, None] + at.explained.T @ change + at.extra[:, :-1] @ step)
        return total

    return lambda U: ensemble.bounded(ensemble.chunked(evaluate, U)).T
