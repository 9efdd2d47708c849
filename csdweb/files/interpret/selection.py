"""From a table and a choice of columns to the replicates that a metamodel is fitted to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.space.factors import Factor
from csdweb.files import limits
from csdweb.files.codes import Code, is_warning
from csdweb.files.interpret import suspects
from csdweb.files.interpret.categories import as_category, given_levels, is_category
from csdweb.files.interpret.choice import Choice, with_roles
from csdweb.files.interpret.columns import Columns, guess_notes, settle
from csdweb.files.interpret.copies import noted_copies
from csdweb.files.interpret.families import expand
from csdweb.files.interpret.identities import row_identities
from csdweb.files.interpret.remarks import remarks
from csdweb.files.interpret.rows import as_numbers, usable
from csdweb.files.interpret.summaries import counts_and_deviations
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.fingerprints import count_distinct, row_hashes
from csdweb.files.read.table import Table
from csdweb.files.wording import counted, listed, quoted


@dataclass(frozen=True, eq=False)
class Selection:
    """One row a replicate, in file order: `X` (rows, k), `y` (rows,).

    `categories` are the factors among the `inputs` that have levels; `X` holds a level's position.
    `outputs` has every result, NaN where missing. In a table of summaries a row stands for `counts` replicates,
    with the standard `deviations` of each output. `copies` counts the rows that only repeat an earlier one,
    dropped or not. `seeds` (rows,) is NaN where the file gives none. `notes` adds to the table's own.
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
    seeds: Array
    notes: list[Note]
    identify: Callable[[], Array]

    @cached_property
    def identities(self) -> Array:
        """(rows,), the same for a row in any form of its file. Made only when needed, since it hashes every cell."""
        return self.identify()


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
        name: [suspects.without_codes(as_numbers(column), choice.failure_codes) for column in stack]
        for name, stack in columns.outputs.items()
    }
    stack = stacks[columns.output]
    inputs, present = usable(table, columns, choice, stack, notes)
    keep = np.asarray(present.any(axis=1))
    for name in stacks if choice.only_outputs else [columns.output]:
        found = (suspects.failure_warnings(table, column, keep) for column in stacks[name])
        notes += [note for note in next(filter(None, found), []) if note not in notes]
    notes += remarks(table, columns, keep, choice)

    # From here on a row is a replicate: a row of the table, and which of the columns side by side.
    rows, turns = np.nonzero(present)
    outputs = {n: np.column_stack([c.values for c in cs])[rows, turns] for n, cs in stacks.items()}
    settings = row_hashes([*inputs, *columns.left_out, *columns.fixed], table.rows)[rows]
    # A row's number or seed says nothing of the replicates side by side in it.
    numbering = table.having(Role.SEED, Role.REPLICATE, Role.RUN) if len(stack) == 1 else []
    replicates = replace(table, columns=numbering).take(rows)
    copies = noted_copies(replicates, settings, outputs, notes, drop=choice.drop_copies)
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
        identify=lambda: row_identities(table, inputs, columns.outputs[columns.output])[rows, turns],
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


def _points(table: Table, inputs: list[Column], rows: Array, choice: Choice) -> tuple[Array, list[Factor]]:
    X, categories = np.column_stack([column.values[rows] for column in inputs]), []
    for j, column in enumerate(inputs):
        if is_category(table, column, choice):
            factor, X[:, j] = as_category(table, column, rows, given_levels(column, choice))
            categories.append(factor)
    return X, categories


def _seeds(table: Table) -> Array:
    """Of several columns of seeds, the one with the most values tells the runs apart."""
    columns = [column.values for column in table.having(Role.SEED) if column.numeric]
    return max(columns, key=count_distinct, default=np.full(table.rows, np.nan))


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
            f"Took {described}, but no column plainly says of how many replicates, so each mean counts as one run; "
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
