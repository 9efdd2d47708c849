"""Cholesky factors of many matrices at once."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from csdweb.core.arrays import Array

CHUNK = 2**17  # numbers in one working array: a megabyte, which stays in the processor's cache


def chunks(count: int, size: int) -> Iterator[slice]:
    """Slices of `count` items that take `size` numbers each, few enough at a time to bound the memory."""
    step = max(1, CHUNK // max(1, size))
    return (slice(start, start + step) for start in range(0, count, step))


def whiteners(K: Array) -> Array:
    """W = L^-1 for each K = L L' of a stack (B, n, n), so that K^-1 = W'W. Overwrites K."""
    for matrix in K:
        # The transpose is the same matrix in Fortran's order, which LAPACK factorises in place.
        _, failed = dpotrf(matrix.T, 0, 1, 1)
        if failed:
            raise np.linalg.LinAlgError("A covariance matrix is not positive definite.")
        dtrtri(matrix.T, 0, 0, 1)
    return K


def square_root(covariance: Array) -> Array:
    """The symmetric square root, which a singular matrix has too, and which is unique."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T
