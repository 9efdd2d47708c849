"""64-bit hashes of cells and rows: to group rows, and to know a row again in another file."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.files.limits import EXACT_WHOLE
from csdweb.files.names import fold
from csdweb.files.read.columns import Column

# Of a double's 52 bits, 32 stay: nearly ten digits, which the fifteen that spreadsheets keep agree on.
_DROPPED_BITS = np.uint64(20)


def _mix(bits: Array) -> Array:
    """The finalizer of SplitMix64."""
    bits = bits ^ (bits >> np.uint64(30))  # a copy, which the rest changes in place
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> np.uint64(27)
    bits *= np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return bits


def _digest(text: str) -> np.uint64:
    return np.uint64(int.from_bytes(blake2b(text.encode(errors="replace"), digest_size=8).digest()))


def cell_hashes(column: Column, label: str | None = None, *, canonical: bool = False) -> Array:
    """A hash of each cell under `label`, by default the column's name; 0 where there is no value.

    A `canonical` hash ignores what saving again may change: letter case and the last digits.
    """
    bits = column.values.view(np.uint64)
    if canonical:
        near = (bits + (np.uint64(1) << _DROPPED_BITS - np.uint64(1))) >> _DROPPED_BITS << _DROPPED_BITS
        # Seeds that differ in their last digit are different seeds.
        bits = np.where((column.values % 1 == 0) & (np.abs(column.values) < EXACT_WHOLE), bits, near)
    present = column.numbers | column.words
    if column.words.any():
        texts = map(fold, column.texts) if canonical else column.texts
        bits = np.where(column.numbers, bits, np.array(list(map(_digest, texts)))[column.codes])
    hashes = _mix(_mix(bits) + _digest(column.name if label is None else label))
    return np.where(present, hashes, np.uint64(0))


def row_hashes(columns: Iterable[Column], rows: int) -> Array:
    """Equal where rows agree in all these columns."""
    return sum(map(cell_hashes, columns), np.zeros(rows, np.uint64))


def groups(keys: Array) -> tuple[Array, Array]:
    """Each key's group, numbered by first appearance, and each group's first row."""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[group], np.sort(first)


def count_distinct(keys: Array) -> int:
    ordered = np.sort(keys)
    return int((ordered[1:] != ordered[:-1]).sum()) + (len(keys) > 0)


def occurrences(keys: Array) -> Array:
    """How many equal keys come before each one."""
    if count_distinct(keys) == len(keys):
        return np.zeros(len(keys), np.intp)
    order = np.argsort(keys, kind="stable")
    position = np.arange(len(keys))
    starts = np.r_[True, keys[order][1:] != keys[order][:-1]]
    result = np.empty(len(keys), np.intp)
    result[order] = position - np.maximum.accumulate(np.where(starts, position, 0))
    return result


def numbered(keys: Array) -> Array:
    """Keys made distinct by their occurrence numbers."""
    return _mix(keys + _mix(occurrences(keys).astype(np.uint64)))
