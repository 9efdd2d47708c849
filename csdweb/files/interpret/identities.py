"""Each replicate's fingerprint, by which a study knows the results that it already has."""

from collections import Counter

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.files.interpret.families import replicate_families
from csdweb.files.names import bare
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.fingerprints import cell_hashes, numbered
from csdweb.files.read.table import Table


def row_identities(table: Table, inputs: list[Column], stack: list[Column]) -> Array:
    """(rows, output columns in `stack`). The order and letter case of the columns play no part."""
    spellings = Counter(map(bare, table.names))

    def hashes(column: Column) -> Array:
        name = bare(column.name)
        return cell_hashes(column, name if spellings[name] == 1 else column.name, canonical=True)

    # Row counters shift when files are sorted or joined, and a replicate stays itself when more are added.
    left_out = set(table.having(Role.INDEX, Role.REMARK, Role.SOURCE)) - {*inputs, *stack}
    if len(stack) > 1:
        left_out |= {*stack, *(column for family in replicate_families(table).values() for column in family)}
    shared = sum((hashes(c) for c in table.columns if c not in left_out), np.zeros(table.rows, np.uint64))
    if len(stack) == 1:
        return numbered(shared)[:, None]
    return np.column_stack([numbered(shared + hashes(column)) for column in stack])
