"""Which columns were set by the experimenter, and which came out of the simulation."""

import numpy as np
from scipy.special import fdtrc

from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.files.interpret.families import OUTPUT_NAMES, replicate_families
from csdweb.files.names import bare
from csdweb.files.read.columns import DURATION, Column, Role
from csdweb.files.read.fingerprints import cell_hashes, count_distinct, groups, row_hashes
from csdweb.files.read.table import Table
from csdweb.files.wording import listed

_SUMMARIES = ("mean", "average", "avg", "sd", "std", "stdev", "var", "variance", "median")
_FEW_ROWS = 20  # too few for the spread of a column to show what it is


def guess(table: Table, known: Column | None = None) -> tuple[list[str], str]:
    """Likely inputs, and the output unless it is `known`. Replicates side by side are given as "y1 ... y10"."""
    factors, results = factors_and_results(table, known)
    last = table.columns[-1]
    if known:
        factors, results = [column for column in factors if column is not known], [known]
    elif last.role is Role.UNKNOWN and last.where(DURATION).mean() > 0.5 and all(map(_repeats, results)):
        # Better to have the durations refused than to fit one setting against another.
        factors, results = factors + results, [last]
    if not results:
        # A run's length is a result too, and a flat response can be fitted.
        results = [column for column in table.having(Role.STEP) if column.numeric and column.varies]
        results += [
            c for c in reversed(table.having(Role.RESULT, Role.UNKNOWN)) if c.numeric and c not in factors
        ]
    if not factors:
        # Settings 1, 2, 3 under a name such as "scenario" may be all there is.
        steps = (table.every_step or table).having(Role.STEP)
        numbered = table.having(Role.POINT, Role.INDEX) + [c for c in steps if c.name.casefold() != "[step]"]
        factors = [c for c in numbered if c.numeric and c.varies and c not in results[:1]][:1]
    if not factors or not results:
        missing = "output with values" if factors else "numeric input that varies"
        raise InputError(
            f"There is nothing to fit: found no {missing} among {listed(table.names)}; "
            "give results for at least two settings of an input, or name the inputs.",
            flag="--inputs",
        )
    output = results[0].name
    for family in replicate_families(table).values():
        if results[0] in family:
            output = f"{family[0].name} ... {family[-1].name}"
    return [column.name for column in factors[: limits.MAX_INPUTS]], output


def factors_and_results(table: Table, known: Column | None = None) -> tuple[list[Column], list[Column]]:
    """The numeric columns that vary, apart from IDs. The likeliest output comes first, or the `known` one."""

    def varying(role: Role) -> list[Column]:
        return [column for column in table.having(role) if column.numeric and column.varies]

    factors, results, unknown = varying(Role.FACTOR), varying(Role.RESULT), varying(Role.UNKNOWN)
    if table.having(Role.FACTOR) and (factors or not results):
        more = [column for column in unknown[:-1] if _is_crossed(table, column, factors)]
        return factors + more, results + [column for column in unknown if column not in more]
    if side_by_side := [column for family in replicate_families(table).values() for column in family]:
        members = set(side_by_side)
        return [c for c in unknown if c not in members and bare(c.name) not in _SUMMARIES], side_by_side
    if len(unknown) > 2 and _counts_rows(unknown[0]) and _repeats(unknown[1]):
        unknown = unknown[1:]
    # A "y" that repeats is a coordinate, unless nothing follows it.
    named = [c for c in unknown if bare(c.name) in OUTPUT_NAMES and (c is unknown[-1] or not _repeats(c))]
    if [bare(column.name) for column in unknown] == ["x", "y", "z"]:
        named = []
    if named and named[0] is not unknown[0]:
        return _split(table, unknown, results, named[0])
    flipped = len(unknown) > 1 and _repeats(unknown[-1]) and _is_scattered(unknown[0])
    if known in unknown[1:] and (known is unknown[-1] or not (flipped or named)):
        return _split(table, unknown, results, known)
    if flipped or (named and len(unknown) > 1):
        factors, results = _split(table, unknown[::-1], results, named[0] if named else None)
        return factors[::-1], results
    return _split(table, unknown, results, None)


def _split(
    table: Table, columns: list[Column], results: list[Column], output: Column | None
) -> tuple[list[Column], list[Column]]:
    """Inputs come before outputs; find where they end."""
    if output is not None:
        count = _design_size(table, columns[: columns.index(output)], before_output=True)
        rest = [column for column in columns[count:] if column is not output]
        return columns[:count], [output, *results, *rest]
    count = _design_size(table, columns if results or len(columns) < 2 else columns[:-1])
    return columns[:count], [*results, *columns[count:]]


def _design_size(table: Table, columns: list[Column], before_output: bool = False) -> int:
    """How many of the first columns make up the design.

    A design repeats its points, mostly equally often or in one stretch of rows, and a result breaks
    that pattern. Without any repeats, all the columns are taken. With repeats that may be chance, in a small
    table or `before_output`, the columns are taken until one depends on those before it.
    """
    key = np.zeros(table.rows, np.uint64)
    point = row_hashes(table.having(Role.POINT), table.rows)
    points = count_distinct(point)
    labelled = patterned = repeated = 0
    few, replicated = table.rows < _FEW_ROWS, False
    for size, column in enumerate(columns[: 2 * limits.MAX_INPUTS], 1):
        key = key + cell_hashes(column)
        counts = np.unique(key, return_counts=True)[1]
        if 1 < points < table.rows and count_distinct(point + key) == points:
            labelled = size
        repeats = len(counts) <= 0.9 * table.rows
        in_stretches = (key[1:] != key[:-1]).sum() + 1 == len(counts)
        in_stretches &= not few or counts.min() > 1  # else the rows may only be sorted
        if repeats:
            repeated, replicated = size, size > 1 and counts.min() > 1
        if (counts.min() == counts.max() and (repeats or _repeats(column))) or (repeats and in_stretches):
            patterned = size
    if labelled or patterned > before_output or not repeated:
        return labelled or patterned or len(columns)
    # Rounded or whole-numbered inputs of a space-filling design repeat by chance.
    unclear = (few or (before_output and not patterned)) and not replicated
    size = patterned or repeated
    while size < min(len(columns), limits.MAX_INPUTS):
        if not (unclear or _fills_space(columns[: size + 1])) or _depends(columns[size], columns[:size]):
            break
        size += 1
    return size


def _depends(column: Column, design: list[Column]) -> bool:
    """Whether the column differs far more between the design's points than within them, as a result does."""
    values = column.values[column.numbers]
    point, first = groups(row_hashes(design, len(column.values))[column.numbers])
    between, within = len(first) - 1, len(values) - len(first)
    if not between or not within:
        return False
    values = values / np.abs(values).max()
    means = (np.bincount(point, values) / np.bincount(point))[point]
    noise = np.var(values - means) / within
    return bool(noise == 0 or fdtrc(between, within, np.var(means) / between / noise) < 0.001)


def _fills_space(columns: list[Column]) -> bool:
    """Whether the last column is spread evenly over its range, whatever the others are."""
    values = np.column_stack([column.values for column in columns])
    values = values[~np.isnan(values).any(axis=1)]
    count = len(values)
    if count < _FEW_ROWS or not np.ptp(values, axis=0).all():
        return False
    shares = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    last = shares[:, -1]
    # Kolmogorov's distance at the 1% level, and three standard errors of a correlation.
    uneven = np.abs(np.sort(last) - np.linspace(0, 1, count)).max() - 1 / count_distinct(last)
    return bool(uneven < 1.63 / count**0.5 and np.abs(np.corrcoef(shares.T)[-1, :-1]).max() < 3 / count**0.5)


def _is_crossed(table: Table, column: Column, factors: list[Column]) -> bool:
    """Whether each of the column's few values meets each point equally often, as in a factorial design."""
    key, cells = row_hashes(factors, table.rows), cell_hashes(column)
    counts = np.unique(key + cells, return_counts=True)[1]
    full = len(counts) == count_distinct(key) * count_distinct(cells)
    return full and _repeats(column) and bool(counts.min() == counts.max())


def _repeats(column: Column) -> bool:
    return count_distinct(column.values[column.numbers]) * 2 <= column.numbers.sum()


def _is_scattered(column: Column) -> bool:
    values = column.values[column.numbers]
    return not _repeats(column) and bool(
        (values[1:] > values[:-1]).any() and (values[1:] < values[:-1]).any()
    )


def _counts_rows(column: Column) -> bool:
    return column.values[0] in (0, 1) and bool((column.values[1:] == column.values[:-1] + 1).all())
