"""From a table and a choice of columns to the replicates that a metamodel is fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.space.factors import Factor
from csdweb.files import limits
from csdweb.files.codes import Code, is_warning
from csdweb.files.interpret import suspects
from csdweb.files.interpret.categories import as_category
from csdweb.files.interpret.choice import Choice, with_roles
from csdweb.files.interpret.columns import Columns, guess_notes, settle
from csdweb.files.interpret.copies import find_copies
from csdweb.files.interpret.families import expand, families, overlap, span_name
from csdweb.files.interpret.identities import row_identities
from csdweb.files.interpret.levels import require_levels, rows_at
from csdweb.files.interpret.summaries import counts_and_deviations
from csdweb.files.names import matches
from csdweb.files.read.columns import DURATION, Column, Role
from csdweb.files.read.fingerprints import count_distinct, row_hashes
from csdweb.files.read.table import Table, level_keys
from csdweb.files.wording import counted, listed, quoted


@dataclass(frozen=True, eq=False)
class Selection:
    """One row a replicate, in file order: `X` (rows, k), `y` (rows,).

    `categories` are the factors among the `inputs` that have levels; `X` holds a level's position.
    `outputs` has every result, NaN where missing. In a table of summaries a row stands for `counts` replicates,
    with the standard `deviations` of each output. `copies` counts the rows that only repeat an earlier one,
    dropped or not. `identities` (rows,) is the same for a row in any form of its file. `seeds` (rows,) is NaN
    where the file gives none. `notes` adds to the table's own.
    """

    inputs: list[str]
    output: str
    X: Array
    y: Array
    outputs: dict[str, Array]
    categories: list[Factor]
    counts: Array | None
    deviations: dict[str, Array]
    copies: int
    identities: Array
    seeds: Array
    notes: list[Note]


def take(table: Table, choice: Choice) -> Selection:
    try:
        return _take(table, choice)
    except InputError as error:
        # A table that was misread explains the error better than its own text does.
        doubts = [note for note in table.notes if note.code == Code.DOUBTFUL_GUESS]
        if not doubts:
            raise
        raise InputError(f"{error.sentence} {doubts[0].sentence}", "cells", flag=doubts[0].flag) from None


def _take(table: Table, choice: Choice) -> Selection:
    table, notes = with_roles(table, choice), list[Note]()
    if table.every_step and any(c.role is Role.STEP for c in expand(table, choice.inputs, "inputs")):
        table = table.every_step
        text = "The step is an input, so every step was read, not only each run's last."
        notes.append(Note(text, Code.EVERY_STEP))
    columns = settle(table, choice)
    _check_choice(columns)
    notes += [*guess_notes(columns, choice), *columns.notes]
    stacks = {
        name: [suspects.without_codes(_as_numbers(column), choice.failure_codes) for column in stack]
        for name, stack in columns.outputs.items()
    }
    stack = stacks[columns.output]
    inputs, present = _usable(table, columns, choice, stack, notes)
    keep = np.asarray(present.any(axis=1))
    for name in stacks if choice.only_outputs else [columns.output]:
        found = (suspects.failure_warnings(table, column, keep) for column in stacks[name])
        notes += [note for note in next(filter(None, found), []) if note not in notes]
    notes += _remarks(table, columns, keep, choice)

    # From here on a row is a replicate: a row of the table, and which of the columns side by side.
    rows, turns = np.nonzero(present)
    outputs = {n: np.column_stack([c.values for c in cs])[rows, turns] for n, cs in stacks.items()}
    copies = _copies(
        table, [*inputs, *columns.left_out, *columns.fixed], rows, outputs, len(stack), choice, notes
    )
    if choice.drop_copies:
        rows, turns = rows[~copies], turns[~copies]
        outputs = {name: values[~copies] for name, values in outputs.items()}
    counts, deviations = _summaries(table, columns, rows, notes)
    if counts is not None:
        outputs = {name: np.where(np.isnan(sd), np.nan, outputs[name]) for name, sd in deviations.items()}

    X, categories = _points(table, inputs, rows, choice)
    seeds = _seeds(table)[rows] if len(stack) == 1 else np.full(len(rows), np.nan)
    return Selection(
        inputs=[column.name for column in inputs],
        output=columns.output,
        X=X,
        y=outputs[columns.output],
        outputs=outputs,
        categories=categories,
        counts=counts,
        deviations=deviations,
        copies=int(copies.sum()),
        identities=row_identities(table, inputs, columns.outputs[columns.output])[rows, turns],
        seeds=seeds,
        notes=notes,
    )


def all_notes(table: Table, chosen: Selection) -> list[Note]:
    """The table's notes that still hold for this choice, then the choice's own. The warnings come first."""
    undone = any(note.code == Code.EVERY_STEP for note in chosen.notes)
    held = [note for note in table.notes if not (undone and note.code == Code.LAST_STEP)]
    return sorted([*held, *chosen.notes], key=lambda note: not is_warning(note))


def _check_choice(columns: Columns) -> None:
    limits.check_design(inputs=sum(column not in columns.fixed for column in columns.inputs))
    outputs = [column for stack in columns.outputs.values() for column in stack]
    for column in columns.inputs:
        if column in outputs or columns.inputs.count(column) > 1:
            raise InputError(
                f"{quoted(column.name)} is chosen twice; take it once, as an input or as the output.",
                "inputs",
            )
        if not column.numeric and not column.words.any():
            raise InputError(f"{quoted(column.name)} has no values; fill it in or leave it out.", "inputs")


def _given_levels(column: Column, choice: Choice) -> Factor | None:
    found = [factor for factor in choice.factors if factor.levels and matches(factor.name, [column.name])]
    found.sort(key=lambda factor: factor.name != column.name)
    return replace(found[0], name=column.name) if found else None


def _is_category(table: Table, column: Column, choice: Choice) -> bool:
    if any(not f.levels and f.name == column.name for f in choice.factors):
        return False
    named = column in [table.find(name, "categories") for name in choice.categories]
    return named or not column.numeric or _given_levels(column, choice) is not None


def _usable(
    table: Table, columns: Columns, choice: Choice, stack: list[Column], notes: list[Note]
) -> tuple[list[Column], Array]:
    """The inputs that are left, and which of the output's cells (rows, columns side by side) are replicates."""
    keep = rows_at(table, columns.fixed, notes)
    inputs = [column for column in columns.inputs if column.numeric or column not in columns.fixed]
    categories = [column for column in inputs if _is_category(table, column, choice)]
    for column in inputs:
        if column in categories:
            column = replace(
                column, values=np.where(column.filled, 0.0, np.nan), codes=np.zeros_like(column.codes)
            )
        keep &= ~_gaps(table, [column], keep, notes)[:, 0]
    keep &= ~suspects.cut_short(table, keep, notes, drop=choice.drop_short)
    missing = "missing, not finite or a failure code" if choice.failure_codes else "missing or not finite"
    present = keep[:, None] & ~_gaps(table, stack, keep, notes, columns.output, missing)
    keep = np.asarray(present.any(axis=1))
    if not keep.any():
        raise InputError(
            f"No row has values for both the inputs and {quoted(columns.output)}; fill them in.", "output"
        )
    for column in categories:
        if count_distinct(level_keys(column)[keep]) < 2 and not _given_levels(column, choice):
            inputs.remove(column)
    if not inputs:
        raise InputError(f"No chosen input varies; choose from {listed(table.numeric)}.", "inputs")
    require_levels(table, [column for column in columns.left_out if not column.numeric], inputs, keep)
    point = row_hashes(inputs, table.rows)
    limits.check_design(points=count_distinct(point[keep]))

    if len(stack) == 1 and not columns.summary.spreads:
        present[suspects.mean_rows(table, stack[0], point, keep, notes)] = False
    return inputs, present


def _points(table: Table, inputs: list[Column], rows: Array, choice: Choice) -> tuple[Array, list[Factor]]:
    X, categories = np.column_stack([column.values[rows] for column in inputs]), []
    for j, column in enumerate(inputs):
        if _is_category(table, column, choice):
            factor, X[:, j] = as_category(table, column, rows, _given_levels(column, choice))
            categories.append(factor)
    return X, categories


def _seeds(table: Table) -> Array:
    """Of several columns of seeds, the one with the most values tells the runs apart."""
    columns = [column.values for column in table.having(Role.SEED) if column.numeric]
    return max(columns, key=count_distinct, default=np.full(table.rows, np.nan))


def _copies(
    table: Table,
    settings: list[Column],
    rows: Array,
    outputs: dict[str, Array],
    width: int,
    choice: Choice,
    notes: list[Note],
) -> Array:
    numbering = table.having(Role.SEED, Role.REPLICATE, Role.RUN) if width == 1 else []
    replicates = replace(table, columns=[column.take(rows) for column in numbering], lines=table.lines[rows])
    measured = [Column(name, values, np.zeros(len(rows), np.int32)) for name, values in outputs.items()]
    copies, reason = find_copies(replicates, row_hashes(settings, table.rows)[rows], measured)
    if copies.any():
        found = (
            f"{copies.sum():,} of the {len(rows):,} results are copies, not replicates, with {reason} "
            f"({replicates.places(copies)})."
        )
        if choice.drop_copies:
            notes.append(Note(f"{found} They were dropped.", Code.COPIES))
        else:
            notes.append(
                Note(
                    f"{found} They make the bands too narrow; drop them.",
                    Code.COPIES_KEPT,
                    flag="--drop-copies",
                )
            )
    elif reason:
        notes.append(Note(reason, Code.COPIES))
    return copies


def _summaries(
    table: Table, columns: Columns, rows: Array, notes: list[Note]
) -> tuple[Array | None, dict[str, Array]]:
    summary, (mean, *beside) = columns.summary, columns.outputs[columns.output]
    spread = None if beside else summary.spreads.get(mean)
    if spread is None:
        if summary.count is not None and not summary.spreads:
            raise InputError(
                f"A count needs the spread of the replicates too; name the column with the standard deviation "
                f"or the standard error of {quoted(mean.name)}.",
                "sd",
                flag="--sd or --se",
            )
        return None, {}
    described = f"{quoted(mean.name)} for a mean and {quoted(spread.column.name)} for its {spread.kind.value}"
    if summary.count is None:
        text = (
            f"Took {described}, but the table does not say of how many replicates, so each mean counts as one run; "
            "give the count to use the spread."
        )
        notes.append(Note(text, Code.COUNT_NEEDED, flag="--count N"))
        return None, {}
    counts, deviations = counts_and_deviations(table, summary, mean, rows)
    source = (
        f"the counts in {quoted(summary.count.name)}" if isinstance(summary.count, Column) else "that count"
    )
    text = f"Took {described}. By {source}, the {counted(len(rows), 'row')} stand for {counts.sum():,} replicates."
    notes.append(Note(text, Code.COLUMNS))
    if lacking := [name for name, stack in columns.outputs.items() if stack[0] not in deviations]:
        notes.append(Note(f"Left out the results that have no spread: {listed(lacking)}.", Code.COLUMNS))
    return counts, {
        name: deviations[stack[0]] for name, stack in columns.outputs.items() if name not in lacking
    }


def _as_numbers(column: Column) -> Column:
    """An outcome that is true or false counts as 1 or 0, so that its mean is a probability."""
    if column.numeric:
        return column
    truth = np.array([{"true": 1.0, "false": 0.0}.get(text, np.nan) for text in column.texts])[column.codes]
    if np.isnan(truth).all():
        return column
    return replace(column, values=truth, codes=np.where(np.isnan(truth), column.codes, 0))


def _gaps(
    table: Table,
    columns: list[Column],
    rows: Array,
    notes: list[Note],
    output: str = "",
    missing: str = "missing or not finite",
) -> Array:
    """Which cells (rows, columns) have no value. Those in `rows` are noted, and words there are refused."""
    for column in columns:
        if (words := np.flatnonzero(column.words & rows)).size:
            raise InputError(_holds_text(table, column, words[0]), "output" if output else "inputs")
    gaps = np.column_stack([~column.numbers for column in columns])
    if count := int(gaps[rows].sum()):
        what = counted(count, table.line_noun if len(columns) == 1 else "cell")
        where = table.places(gaps.any(axis=1) & rows, columns[0])
        text = f"Skipped {what} where {quoted(output or columns[0].name)} is {missing} ({where})."
        notes.append(Note(text, Code.SKIPPED))
    return gaps


def _holds_text(table: Table, column: Column, row: int) -> str:
    cell = quoted(column.cell(row))
    if column.numeric:
        return (
            f"{table.cell_place(row, column)}: {cell} is not a number; correct or empty that cell, "
            "or choose another column."
        )
    kind, remedy = "text", "replace it with numbers"
    if column.where(DURATION)[row]:
        kind, remedy = "times", "convert them to seconds (in a spreadsheet, multiply by 86400)"
    elif column.cell(row).startswith("["):
        kind, remedy = "lists", "report one number of each, such as its mean"
    return (
        f"The column {quoted(column.name)} holds {kind}, such as {cell} in "
        f"{table.places(np.array([row]), column)}, not numbers; {remedy}, or choose another column."
    )


def _remarks(table: Table, columns: Columns, rows: Array, choice: Choice) -> list[Note]:
    def varying(found: Sequence[Column]) -> list[str]:
        return [column.name for column in found if column.take(rows).varies]

    texts = []
    if left_out := varying([column for column in columns.left_out if column.numeric]):
        verb = "varies but is" if len(left_out) == 1 else "vary but are"
        texts.append(f"{listed(left_out)} also {verb} not among the inputs, so any effect counts as noise.")
    others = [name for name, stack in columns.outputs.items() if stack[0].role is Role.UNKNOWN]
    if not choice.only_outputs and (others := [name for name in others if name != columns.output]):
        texts.append(f"Took these columns that vary for other outputs, not inputs: {listed(others)}.")
    stack = columns.outputs[columns.output]
    for family in families(table).values():
        if (
            len(stack) == 1
            and stack[0] in family
            and set(family).isdisjoint(columns.inputs)
            and overlap(family)
        ):
            texts.append(
                f"Took {quoted(columns.output)} by itself; if the numbered columns beside it are its replicates, "
                f"give the output {quoted(span_name(family))}."
            )
    used = {*columns.inputs, *columns.fixed, *(c for stack in columns.outputs.values() for c in stack)}
    unused = [c for c in table.having(Role.UNKNOWN, Role.FACTOR) if not c.numeric and c not in used]
    if labels := varying(unused):
        texts.append(f"Took these text columns that vary for labels, not factors: {listed(labels)}.")
    if batches := varying(
        [c for c in table.having(Role.SOURCE) if c not in used and c not in columns.left_out]
    ):
        texts.append(
            f"Pooled the rows over {listed(batches)}, since the results do not differ by it at equal inputs."
        )
    if constant := [c.name for c in columns.inputs if c not in columns.fixed and not c.take(rows).varies]:
        texts.append(f"Only one value occurs for {listed(constant)}, so no effect can be estimated.")
    return [Note(text, Code.COLUMNS) for text in texts]
