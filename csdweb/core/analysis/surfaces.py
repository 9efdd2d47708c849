"""Whole response surfaces that the data leave plausible. What varies among them is what a fit cannot tell."""

import numpy as np

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.metamodels.base import Metamodel

SURFACES = 200  # ten in each tail of a 90% interval


def plausible_surfaces(metamodel: Metamodel, rng: np.random.Generator) -> Curves:
    return metamodel.paths(SURFACES, rng)


def fix_unvaried(metamodel: Metamodel, X: Array) -> Array:
    """The points, with each input that never varied put at its one value: the fit knows no other."""
    return np.where(np.ptp(metamodel.data.X, axis=0) > 0, X, metamodel.data.X[0])


def workable(metamodel: Metamodel, X: Array) -> Array:
    """The settings at which the simulator is not expected to fail; all of them, if that would leave none."""
    if metamodel.avoided is None or (avoided := metamodel.avoided(X)).all():
        return X
    return X[~avoided]


def warnings_of(metamodel: Metamodel) -> list[str]:
    """The notes with which any finding about these surfaces begins."""
    warning = metamodel.warning()
    return [warning] if warning else []
