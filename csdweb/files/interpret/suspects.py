"""Rows that pass for replicates and are not: failed runs, runs that were cut off, and means among the runs."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.names import bare
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.table import Table
from csdweb.files.wording import counted, listed, quoted

_NINES = re.compile(r"-?9{3,}(\.9+)?|-99?")
_HUGE = 1e6  # from here up, a power of ten is a penalty
_OVERFLOW = 1e30  # and from here any number, as the largest float is
_FEWEST_OTHERS = 4  # runs, to see that a value stands apart from them
_STATUS = re.compile(
    r"(run|sim|exit|return|solver)?(status|state|code|flag)|converged|success(ful)?|ok|valid|failed|error"
)
_FAILED = re.compile(r"fail(ed|ure)?|error|crash(ed)?|abort(ed)?|time(d)? ?out|killed|diverged|invalid", re.I)
_NEAR = 0.01  # of the replicates' standard deviation: a row that near their mean is their mean
_MOST_NAMED = 100  # runs, in one note
_FEWEST_POINTS = 3  # that must all end in their mean, if nothing else marks the row


def without_codes(column: Column, codes: Sequence[float]) -> Column:
    """A failure code is no value."""
    if not codes:
        return column
    return replace(column, values=np.where(np.isin(column.values, codes), np.nan, column.values))


def failure_warnings(table: Table, output: Column, keep: Array) -> list[Note]:
    """Of the rows to `keep`, those that look like failed runs."""
    keep = keep & output.numbers
    values = output.values[keep]
    if not values.size:
        return []
    statuses = [c for c in table.columns if _STATUS.fullmatch(bare(c.name)) and c is not output and c.varies]
    for code in (values.min(), values.max()):
        rows = keep & (output.values == code)
        marked = [column for column in statuses if _marks(column, rows, keep)]
        if _is_failure_code(code, values[values != code], marked=bool(marked)):
            spelt = output.cell(int(rows.argmax()))
            text = (
                f"{quoted(output.name)} is {spelt} in {table.places(rows, output)}, apart from its other values, "
                "as a code for failed runs would be. The fit takes it for a result; if it is a code, say so."
            )
            return [Note(text, Code.FAILURE_CODE, flag=f"--failure-code={spelt}")]
    for column in statuses:
        if (rows := keep & column.where(_FAILED)).any() and not rows[keep].all():
            good = column.cell(int((keep & ~rows).argmax()))
            text = (
                f"{quoted(column.name)} says {quoted(column.cell(int(rows.argmax())))} in {table.places(rows)}, "
                "but those runs have results, which the fit takes; if they are void, leave those rows out."
            )
            return [Note(text, Code.FAILED_RUNS, flag=f"--level {quoted(f'{column.name}={good}')}")]
    return []


def _marks(status: Column, rows: Array, keep: Array) -> bool:
    """Whether the status of these rows is one that no other row has."""
    cells = np.where(status.numbers, status.values, status.codes + 0.5)
    return not np.isin(cells[keep & ~rows], cells[rows]).any()


def _is_failure_code(code: float, others: Array, *, marked: bool) -> bool:
    if len(others) < _FEWEST_OTHERS:
        return False
    low, high = others.min() / 2, others.max() / 2  # halves, whose differences cannot overflow
    gap = max(low - code / 2, code / 2 - high)
    apart = gap > high - low
    size = abs(code)
    is_round = size >= _OVERFLOW or (size >= _HUGE and np.log10(size) % 1 == 0)
    is_code = code == -1 or is_round or bool(_NINES.fullmatch(f"{code:.15g}"))
    # A score may run -1, 0, 1, 2. A time or a share has no business below zero.
    is_score = bool((others % 1 == 0).all()) and gap <= 0.5 and high - low < 10
    only_negative = code < 0 <= low and not is_score
    return bool((is_code and (apart or only_negative)) or (marked and (apart or code == 0)))


def cut_short(table: Table, keep: Array, notes: list[Note], *, drop: bool) -> Array:
    """The rows to drop."""
    rows = keep & np.isin(table.lines, table.unfinished) if table.unfinished else np.zeros(table.rows, bool)
    if not rows.any():
        return rows
    which = _runs_named(table, rows)
    found = f"{counted(rows.sum(), 'run')} at the end of the file stopped long before the others ({which})"
    if drop:
        notes.append(Note(f"{found}, and were dropped.", Code.SKIPPED))
        return rows
    text = f"{found}, as when an experiment is aborted. The fit takes them as finished; if they are not, drop them."
    notes.append(Note(text, Code.CUT_SHORT, flag="--drop-short"))
    return np.zeros(table.rows, bool)


def _runs_named(table: Table, rows: Array) -> str:
    """By their numbers, where those tell them apart."""
    if table.parts or not table.having(Role.RUN):
        return table.places(rows)
    names = [table.having(Role.RUN)[0].cell(row) for row in np.flatnonzero(rows)[:_MOST_NAMED]]
    noun = "runs" if len(names) > 1 else "run"
    return f"{noun} {', '.join(names) if all(map(str.isdigit, names)) else listed(names)}"


def mean_rows(table: Table, output: Column, point: Array, keep: Array, notes: list[Note]) -> Array:
    """The rows that hold the mean of the runs next to them at their point, as JaamSim adds after each scenario."""
    rows = np.flatnonzero(keep)
    y = output.values[rows] / max(np.abs(output.values[rows]).max(), 1.0)
    starts = np.flatnonzero(np.r_[True, point[rows][1:] != point[rows][:-1]])
    sizes = np.diff(np.r_[starts, len(rows)])
    found = np.zeros(table.rows, bool)
    if sizes.max() < 3:
        return found
    distance = np.abs(y - np.repeat(np.add.reduceat(y, starts) / sizes, sizes))
    spread = np.sqrt(np.add.reduceat(distance**2, starts) / sizes)
    is_mean = distance <= np.repeat(_NEAR * spread, sizes)

    numbering = [c for c in table.having(Role.REPLICATE, Role.RUN, Role.SEED) if c.filled[rows].mean() > 0.5]
    unnumbered = np.any([~column.filled[rows] for column in numbering], axis=0) & np.ones(len(rows), bool)
    last = (starts + sizes - 1)[(sizes > 2) & (spread > 1e-12)]
    if unnumbered.any() and is_mean[unnumbered].mean() > 0.5:
        found[rows[unnumbered]] = True
    elif len(last) >= max(_FEWEST_POINTS, len(starts) / 2) and is_mean[last].all() and not numbering:
        # Three counts such as 4, 6, 5 end in their mean by chance.
        found[rows[last]] = not output.whole
    if found.any():
        text = f"Skipped {table.places(found)}: the means of the runs beside them, not runs."
        notes.append(Note(text, Code.SKIPPED))
    elif unnumbered.any():
        where = table.places(rows[unnumbered])
        text = f"Took {where} for runs, though other rows have a number and these have none."
        notes.append(Note(text, Code.COLUMNS))
    return found
