"""Rows that pass for replicates and are not: failed runs, and runs that were cut off."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.names import bare
from csdweb.files.read.columns import FALSE, Column, Role
from csdweb.files.read.fingerprints import count_distinct
from csdweb.files.read.table import Table
from csdweb.files.wording import counted, listed, quoted

_CODES = re.compile(
    r"-?9{3,}(\.9+)?|-99?|-?(3276[78]|65535|214748364[78]|4294967295)"
)  # nines, integers' ends
_HUGE = 1e6  # from here up, a power of ten is a penalty
_OVERFLOW = 1e30  # and from here any number, as the largest float is
_FAR = 10  # times the range of the other values: no result comes up twice so far from them
_FEWEST_OTHERS = 4  # runs, to see that a value stands apart from them
_STATUS = re.compile(
    r"(run|sim|exit|return|solver)?(status|state|code|flag)|converged|success(ful)?|ok|valid|failed|error"
)
_FAILED = re.compile(r"fail(ed|ure)?|error|crash(ed)?|abort(ed)?|time(d)? ?out|killed|diverged|invalid", re.I)
_MOST_NAMED = 100  # runs, in one note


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
        if _is_failure_code(code, values[values != code], marked=bool(marked), times=rows.sum()):
            spelt = output.cell(int(rows.argmax()))
            text = (
                f"{quoted(output.name)} is {spelt} in {table.places(rows, output)}, apart from its other values, "
                "as a code for failed runs would be. The fit takes it for a result; if it is a code, say so."
            )
            return [Note(text, Code.FAILURE_CODE, flag=f"--failure-code={spelt}")]
    for column in statuses:
        if (rows := keep & _says_failed(column)).any() and not rows[keep].all():
            good = column.cell(int((keep & ~rows).argmax()))
            text = (
                f"{quoted(column.name)} says {quoted(column.cell(int(rows.argmax())))} in {table.places(rows)}, "
                "but those runs have results, which the fit takes; if they are void, leave those rows out."
            )
            return [Note(text, Code.FAILED_RUNS, flag=f"--level {quoted(f'{column.name}={good}')}")]
    return []


def _says_failed(status: Column) -> Array:
    name = bare(status.name)
    if re.fullmatch("(exit|return)(code|status)", name) and status.numeric:
        return status.numbers & (status.values != 0)
    if name in ("converged", "valid"):
        return status.where(FALSE) | (status.values == 0)
    return status.where(_FAILED)


def _marks(status: Column, rows: Array, keep: Array) -> bool:
    """Whether the status of these rows is one that no other row has."""
    cells = np.where(status.numbers, status.values, status.codes + 0.5)
    return not np.isin(cells[keep & ~rows], cells[rows]).any()


def _is_failure_code(code: float, others: Array, *, marked: bool, times: int) -> bool:
    if len(others) < _FEWEST_OTHERS:
        return False
    low, high = others.min() / 2, others.max() / 2  # halves, whose differences cannot overflow
    gap = max(low - code / 2, code / 2 - high)
    apart = gap > high - low
    size = abs(code)
    is_round = size >= _OVERFLOW or (size >= _HUGE and np.log10(size) % 1 == 0)
    is_code = code == -1 or is_round or bool(_CODES.fullmatch(f"{code:.15g}"))
    # A score may run -1, 0, 1, 2. A time or a share has no business below zero.
    is_score = bool((others % 1 == 0).all()) and gap <= 0.5 and high - low < 10
    only_negative = code < 0 <= low and not is_score
    # A 0 is exempt, since an outbreak or a population may die out. Without noise, every value comes again.
    is_far = code != 0 and gap > _FAR * (high - low) > 0
    is_penalty = is_far and 1 < times < len(others) and 2 * count_distinct(others) > len(others)
    return bool(is_penalty or (is_code and (apart or only_negative)) or (marked and (apart or code == 0)))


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
