"""A row per time step, or per agent, reduced to a row per run."""

import re
from dataclasses import replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.files.codes import Code
from csdweb.files.names import bare
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.fingerprints import cell_hashes, count_distinct, groups, row_hashes
from csdweb.files.read.roles import NUMBERING
from csdweb.files.read.table import Table
from csdweb.files.wording import counted, listed, quoted

_RUN_ROLES = (Role.RUN, Role.REPLICATE, Role.SEED, Role.POINT, Role.FACTOR)
_CLOCKS = re.compile("(sim)?time|step|ticks?|t|day|week|month|year|period|generation|cycle")
# Where runs end by a rule of the model, one that was cut off is much shorter than the shortest of them.
_FAR_SHORTER = 0.5
_SHORTEST_RUN = 5  # steps; fewer may as well be an input's levels
_RENUMBERED = 0.75  # the share of the stretches that must begin under another number


def last_steps(table: Table) -> Table:
    step = _step_column(table)
    if step is None:
        return _without_clock(table)
    clock = np.where(step.numbers, step.values, -np.inf)
    run = _runs(table, step, clock)
    ends = np.full(run.max() + 1, -np.inf)
    np.maximum.at(ends, run, clock)
    keep = clock == ends[run]
    # A clock ends once in a run. With no run numbers to go by, many rows at its end make it a factor.
    if table.line_noun == "run":  # NetLogo's spreadsheet lists the runs that it never finished, too
        table = replace(table, unfinished=table.lines[_cut_short(ends)[run]].tolist())
    if keep.all() or (keep.sum() > 2 * len(ends) and not table.having(Role.RUN, Role.AGENT)):
        return _without_clock(table)
    text = (
        f"Took each run's last step, going by {quoted(step.name)}: "
        f"{counted(len(ends), 'run')} from {counted(table.rows, 'row')}."
    )
    table.notes.append(Note(text, Code.LAST_STEP))
    columns = []
    for column in table.columns:
        if column is step:
            column = replace(column, role=Role.STEP)
        elif column.role is Role.UNKNOWN and _changes_within(column, run):
            column = replace(column, role=Role.RESULT)
        columns.append(column)
    if not table.having(Role.RUN, Role.REPLICATE, Role.SEED) and step.name == "[step]" and np.ptp(ends):
        text = "The settings end at different steps. A mean at the last step is only of the runs that got so far."
        table.notes.append(Note(text, Code.LAST_STEP))
    table = table.with_columns(columns)
    unfinished = table.lines[keep & _cut_short(ends)[run]].tolist()
    return replace(table.take(keep), every_step=table, unfinished=unfinished)


def _cut_short(ends: Array) -> Array:
    """Which runs, in the order they began, seem to have been stopped with the experiment.

    A model's own stop rule ends runs early all through a file. An abort ends only the last ones.
    """
    earlier = ends[: (len(ends) + 1) // 2]
    usual = earlier.min() if earlier.min() == earlier.max() else _FAR_SHORTER * earlier.min()
    short = ends < usual
    # Runs go in parallel, so a finished one may have begun after one that was cut off.
    among_last = not short[: len(ends) - 2 * short.sum()].any()
    return short if among_last and len(earlier) > 1 else np.zeros(len(ends), bool)


def _without_clock(table: Table) -> Table:
    """With a row per run, "ticks" in the last column is a result, and a "step" with few values a setting."""

    def ordinary(column: Column) -> bool:
        few = count_distinct(column.values[column.numbers]) * 2 <= table.rows
        return column is table.columns[-1] or (few and not table.having(Role.RUN))

    freed = [c for c in table.having(Role.STEP) if c.name.casefold() != "[step]" and c.varies and ordinary(c)]
    return replace(table, columns=[replace(c, role=Role.UNKNOWN) if c in freed else c for c in table.columns])


def _step_column(table: Table) -> Column | None:
    steps = [column for column in table.having(Role.STEP) if column.numeric and column.varies]
    if steps:
        step = min(steps, key=lambda column: column.name.casefold() != "[step]")
        values = step.values[step.numbers]
        # Without run numbers, "step" may be a step size, unless it counts up from the start.
        counts = values.min() in (0, 1) and (values % 1 == 0).all() and count_distinct(values) > 2
        counts = counts and count_distinct(np.diff(np.unique(values))[:-1]) == 1
        # A clock shows the same times in every run; the runs' lengths differ.
        if step is table.columns[-1] and not counts and count_distinct(values) * 2 > len(values):
            return None
        return step if counts or table.having(Role.RUN) or step.name == "[step]" else None
    # "time" may as well be an input or an output. It is a clock if it runs while a run's settings stay.
    unknown = [column for column in table.having(Role.UNKNOWN) if column.numeric and column.varies]
    clocks = [column for column in unknown if _CLOCKS.fullmatch(bare(column.name))]
    if not clocks:
        return None
    if not table.having(Role.RUN):
        return clocks[0] if advances_within_runs(table, clocks[0]) else None
    key = row_hashes(table.having(*_RUN_ROLES), table.rows)
    run, first = groups(key)
    if len(first) * 2 > table.rows or count_distinct(key + cell_hashes(clocks[0])) < table.rows:
        return None
    settings = table.having(Role.FACTOR) or [c for c in unknown if not _changes_within(c, run)]
    shared_start = count_distinct(clocks[0].values[first]) == 1
    return clocks[0] if settings and shared_start else None


def advances_within_runs(table: Table, column: Column) -> bool:
    """Whether it rises from one start through long stretches of rows, each with a replicate's own number or seed.

    A swept input mostly stands still while the replicates' numbers go by, or starts again under the same one.
    """
    restarts = ~(column.values[1:] > column.values[:-1])
    stretches = restarts.sum() + 1
    if stretches < 2 or table.rows < _SHORTEST_RUN * stretches:
        return False
    numbering = row_hashes(table.having(*NUMBERING), table.rows)
    renumbered = np.diff(numbering) != 0
    if (renumbered & ~restarts).any():
        return False
    one_start = count_distinct(column.values[np.r_[True, restarts]]) == 1
    several_runs_each = (
        count_distinct(numbering) < stretches
    )  # else it may be one sweep, made again and again
    return bool(one_start and several_runs_each and renumbered.sum() > _RENUMBERED * restarts.sum())


def _runs(table: Table, step: Column, clock: Array) -> Array:
    """Each row's run, numbered from 0."""
    key = row_hashes(table.having(*_RUN_ROLES), table.rows)
    moment = row_hashes([step, *table.having(Role.AGENT)], table.rows)
    if count_distinct(key + moment) == table.rows:
        return groups(key)[0]
    # Run numbers repeat. Then the settings before the step tell runs apart, and so does its starting again.
    before = table.columns[: table.columns.index(step)]
    run, _ = groups(key + row_hashes((c for c in before if c.role is Role.UNKNOWN), table.rows))
    order = np.argsort(run, kind="stable")
    starts = (run[order][1:] != run[order][:-1]) | (clock[order][1:] < clock[order][:-1])
    run[order] = np.r_[0, np.cumsum(starts)]
    return run


def _changes_within(column: Column, run: Array) -> bool:
    cells = cell_hashes(column)
    one = np.zeros(run.max() + 1, np.uint64)
    one[run] = cells
    return bool((cells != one[run]).any())


def average_agents(table: Table) -> Table:
    """The agents of a run are not replicates: what differs between them is averaged."""
    if not table.having(Role.AGENT) or not table.having(Role.RUN):
        return table
    run, first = groups(row_hashes(table.having(*_RUN_ROLES), table.rows))
    if len(first) == table.rows:
        return table
    columns, averaged = [], []
    for column in table.columns:
        if not _changes_within(column, run):
            columns.append(column.take(first))
        elif column.numeric and column.role in (Role.UNKNOWN, Role.RESULT):
            counts = np.bincount(run, column.numbers)
            means = np.bincount(run, np.nan_to_num(column.values) / np.maximum(counts, 1)[run])
            means[counts == 0] = np.nan
            columns.append(Column(column.name, means, np.zeros(len(first), np.int32), role=Role.RESULT))
            averaged.append(column.name)
    detail = f", and averaged {listed(averaged)} over its agents" if averaged else ""
    table.notes.append(Note(f"The file has a row per agent: made one row of each run{detail}.", Code.LAYOUT))
    return replace(table, columns=columns, lines=table.lines[first], every_step=None)
