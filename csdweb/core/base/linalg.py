"""Cholesky factors of many matrices at once."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from csdweb.core.base.arrays import Array
from csdweb.core.base.interruption import checkpoint

_CHUNK = 2**16  # numbers in one working array: the few that are alive at once stay in the processor's cache
_BLOCK = 32  # above this size, matrix products invert a triangle faster than LAPACK does

# glibc gives freed memory back to the system unless it has seen a larger block freed. Without this one,
# every working array is paged in afresh, which costs a quarter of the time.
np.empty(16 * _CHUNK)


def chunks(count: int, size: int) -> Iterator[slice]:
    """Slices of `count` items that take `size` numbers each, few enough at a time to bound the memory.

    Nearly every long computation loops over these, so this is where one can be interrupted.
    """
    step = max(1, _CHUNK // max(1, size))
    for start in range(0, count, step):
        checkpoint()
        yield slice(start, start + step)


def whiteners(K: Array) -> Array:
    """W with K^-1 = W'W, for a stack K (B, n, n): the inverse of the Cholesky factor. Overwrites K."""
    # A transposed matrix is in Fortran's order, so LAPACK works in place. Its flags: lower, clean, overwrite.
    if any([dpotrf(matrix, 1, 1, 1)[1] for matrix in K.mT]):  # noqa: C419
        raise np.linalg.LinAlgError("A covariance matrix is not positive definite.")
    _invert_upper(K)
    return K.mT


def _invert_upper(T: Array) -> None:
    half = T.shape[1] // 2
    if T.shape[1] <= _BLOCK:
        packed = np.ascontiguousarray(T)
        for matrix in packed.mT:
            dtrtri(matrix, 1, 0, 1)
        T[:] = packed
        return
    first, corner, last = T[:, :half, :half], T[:, :half, half:], T[:, half:, half:]
    _invert_upper(first)
    _invert_upper(last)
    np.matmul(-first @ corner, last, out=corner)


def square_root(covariance: Array) -> Array:
    """The symmetric square root, which a singular matrix has too, and which is unique."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T
