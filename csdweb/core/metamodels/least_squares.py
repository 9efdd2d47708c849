"""Leave-one-out errors of a trend fitted by generalised least squares, without a refit (Dubrule 1983)."""

from typing import NamedTuple

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError

_LEAST_PRECISION = 1e-10  # as a share of a point's own: below it, the others say nothing of that point


class Deletion(NamedTuple):
    """With P = root' root, which removes the trend from the whitened averages y."""

    root: Array  # (n, n)
    precision: Array  # diag(P), (n,)
    residuals: Array  # P y, (n,)

    @property
    def errors(self) -> Array:
        """Each average less its prediction from the others, (n,)."""
        return self.residuals / self.precision


def delete_each(y: Array, basis: Array, whitener: Array) -> Deletion:
    """`basis` (n, q) holds the trend's terms, and whitener' whitener is the inverse covariance of `y`."""
    Q = np.linalg.qr(whitener @ basis)[0]
    root = whitener - Q @ (Q.T @ whitener)
    precision = (root**2).sum(axis=0)
    if (precision < _LEAST_PRECISION * (whitener**2).sum(axis=0)).any():
        raise InputError("The trend needs every point, so none can be left out; simulate more points.")
    return Deletion(root, precision, root.T @ (root @ (y - y[0])))
