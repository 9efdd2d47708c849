"""Leave-one-out refits and their jackknife variance (van Beers and Kleijnen 2004, survey, section 4.1)."""

import numpy as np
from numpy.typing import ArrayLike

from csdweb.core.base.arrays import Array, Curves
from csdweb.core.base.errors import InputError
from csdweb.core.metamodels.base import Metamodel


def jackknife(metamodel: Metamodel, droppable: ArrayLike) -> Curves:
    """The metamodel refitted, its parameters too, without each of the points `droppable` in turn."""
    data, dropped = metamodel.data, np.asarray(droppable, dtype=int).ravel()
    if not len(dropped) or dropped.min() < 0 or dropped.max() >= data.n:
        raise InputError(f"The jackknife needs points to leave out; give indices from 0 to {data.n - 1}.")
    return metamodel.refits_without(dropped)


def jackknife_variance(full: Array, dropped: Array) -> Array:
    """From the predictions (c,) on all the data and (n_c, c) with one point left out: (c,)."""
    n_c = len(dropped)
    if n_c < 2:
        raise InputError("The jackknife variance needs at least 2 points to leave out; use a larger pilot.")
    pseudo_values = n_c * full - (n_c - 1) * dropped  # equation 5
    return pseudo_values.var(axis=0, ddof=1) / n_c  # equation 6
