"""Whole response surfaces that the data leave plausible. What varies among them is what a fit cannot tell."""

import numpy as np

from csdweb.core.arrays import Array
from csdweb.core.design.space_filling import latin_hypercube
from csdweb.core.kriging.linalg import chunks
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import Curves, Metamodel
from csdweb.core.metamodels.kriging import Kriging
from csdweb.core.metamodels.monotone import MonotoneKriging
from csdweb.core.metamodels.polynomial import Polynomial

SURFACES = 200


def plausible_surfaces(model: Metamodel, rng: np.random.Generator) -> Curves:
    """Draws from the posterior where there is one, else refits to resampled data. They match the bands."""
    if isinstance(model, Auto):
        return model.paths(SURFACES, rng)
    if isinstance(model, Kriging):
        return _conditional_paths(model, rng)
    if isinstance(model, MonotoneKriging):
        return model.kept_curves
    if isinstance(model, Polynomial) and not model.replicated:
        # The wild bootstrap: each residual stays at its point and takes a random factor.
        basis = model.trend.basis(model.U)
        room = np.maximum(1 - np.vecdot(basis, model.solver.T), 1e-9)
        residuals = (model.data.means - basis @ model.beta) / np.sqrt(room)
        beta = model.beta + (rng.standard_normal((SURFACES, model.data.n)) * residuals) @ model.solver.T
        return lambda U: beta @ model.trend.basis(U).T
    return model.refits(SURFACES, rng)


def held(model: Metamodel, X: Array) -> Array:
    """The points, with each input that never varied put at its one value: the fit knows no other."""
    return np.where(np.ptp(model.data.X, axis=0) > 0, X, model.data.X[0])


def _conditional_paths(model: Kriging, rng: np.random.Generator) -> Curves:
    """The predictor's errors are drawn jointly at anchor points, and Kriged between them."""
    fit, k = model.fit, model.region.k
    Q, T = np.linalg.qr(fit.W @ fit.likelihood.F)
    anchors = np.clip(1.1 * latin_hypercube(min(100 * k, 800), k, rng) - 0.05, 0, 1)

    def terms(U: Array) -> tuple[Array, Array, Array]:
        r = fit.whitened(U)
        prior = fit.predictor.correlation.between(fit.predictor.theta, anchors, U)[0]
        return prior, r, np.linalg.solve(T.T, model.trend.basis(U).T) - Q.T @ r

    prior, r, gap = terms(anchors)
    values, vectors = np.linalg.eigh(prior - r.T @ r + gap.T @ gap)
    keep = values > max(1e-8 * values[-1], -10 * values[0], 0)
    loads = rng.standard_normal((SURFACES, keep.sum())) @ (vectors[:, keep] / np.sqrt(values[keep])).T
    weights = np.sqrt(model.tau2) * np.hstack([loads, -loads @ r.T, loads @ gap.T])

    def evaluate(U: Array) -> Array:
        return fit.predictor(U) + np.hstack(
            [weights @ np.vstack(terms(U[part])) for part in chunks(len(U), 256)]
        )

    return evaluate
