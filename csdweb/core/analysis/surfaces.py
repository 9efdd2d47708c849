"""Whole response surfaces that the data leave plausible. What varies among them is what a fit cannot tell."""

import numpy as np

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.linalg import chunks
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.kriging import Kriging
from csdweb.core.metamodels.monotone import MonotoneKriging
from csdweb.core.metamodels.polynomial import Polynomial
from csdweb.core.space.space_filling import latin_hypercube

SURFACES = 200


def plausible_surfaces(metamodel: Metamodel, rng: np.random.Generator) -> Curves:
    """Draws from the posterior where there is one, else refits to resampled data. They match the bands."""
    if isinstance(metamodel, Auto):
        return metamodel.paths(SURFACES, rng)
    if isinstance(metamodel, Kriging):
        return _conditional_paths(metamodel, rng)
    if isinstance(metamodel, MonotoneKriging):
        return metamodel.kept_curves
    if isinstance(metamodel, Polynomial) and not metamodel.replicated:
        # The wild bootstrap: each residual stays at its point and takes a random factor.
        basis = metamodel.trend.basis(metamodel.U)
        room = np.maximum(1 - np.vecdot(basis, metamodel.solver.T), 1e-9)
        residuals = (metamodel.data.means - basis @ metamodel.beta) / np.sqrt(room)
        beta = (
            metamodel.beta
            + (rng.standard_normal((SURFACES, metamodel.data.n)) * residuals) @ metamodel.solver.T
        )
        return lambda U: beta @ metamodel.trend.basis(U).T
    return metamodel.refits(SURFACES, rng)


def fix_unvaried(metamodel: Metamodel, X: Array) -> Array:
    """The points, with each input that never varied put at its one value: the fit knows no other."""
    return np.where(np.ptp(metamodel.data.X, axis=0) > 0, X, metamodel.data.X[0])


def _conditional_paths(metamodel: Kriging, rng: np.random.Generator) -> Curves:
    """The predictor's errors are drawn jointly at anchor points, and Kriged between them."""
    fit, k = metamodel.fit, metamodel.region.k
    Q, T = np.linalg.qr(fit.W @ fit.likelihood.F)
    anchors = np.clip(1.1 * latin_hypercube(min(100 * k, 800), k, rng) - 0.05, 0, 1)

    def terms(U: Array) -> tuple[Array, Array, Array]:
        r = fit.whitened(U)
        prior = fit.predictor.correlation.between(fit.predictor.theta, anchors, U)[0]
        return prior, r, np.linalg.solve(T.T, metamodel.trend.basis(U).T) - Q.T @ r

    prior, r, gap = terms(anchors)
    values, vectors = np.linalg.eigh(prior - r.T @ r + gap.T @ gap)
    keep = values > max(1e-8 * values[-1], -10 * values[0], 0)
    loads = rng.standard_normal((SURFACES, keep.sum())) @ (vectors[:, keep] / np.sqrt(values[keep])).T
    weights = np.sqrt(metamodel.tau2) * np.hstack([loads, -loads @ r.T, loads @ gap.T])

    def evaluate(U: Array) -> Array:
        return fit.predictor(U) + np.hstack(
            [weights @ np.vstack(terms(U[part])) for part in chunks(len(U), 256)]
        )

    return evaluate
