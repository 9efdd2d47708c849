"""From a table and a choice of columns to the replicates that a metamodel is fitted to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.interpret.copies import find_copies
from csdweb.files.interpret.families import expand, replicate_families
from csdweb.files.interpret.guessing import factors_and_results, guess
from csdweb.files.interpret.identities import row_identities
from csdweb.files.interpret.levels import POOL, LevelNeeded, require_levels, rows_at
from csdweb.files.interpret.outputs import resolve, tag_names
from csdweb.files.names import matches
from csdweb.files.read.columns import DURATION, Column, Role
from csdweb.files.read.fingerprints import count_distinct, row_hashes
from csdweb.files.read.table import Table
from csdweb.files.wording import counted, listed, quoted

__all__ = ["POOL", "LevelNeeded", "Selection", "all_notes", "guess", "select"]

COPIES_KEPT = "They make the bands too narrow"
_EVERY_STEP = Note("The step is an input, so every step was read, not only each run's last.", Code.EVERY_STEP)


@dataclass(frozen=True, eq=False)
class Selection:
    """One row a replicate, in file order: `X` (rows, k), `y` (rows,).

    `outputs` has every numeric result, NaN where missing. `copies` counts the rows that only repeat an
    earlier one, dropped or not. `identities` (rows,) is the same for a row in any form of its file.
    `seeds` (rows,) is NaN where the file gives none. `notes` adds to the table's own.
    """

    inputs: list[str]
    output: str
    X: Array
    y: Array
    outputs: dict[str, Array]
    copies: int
    identities: Array
    seeds: Array
    notes: list[Note]


def select(
    table: Table,
    inputs: Sequence[str],
    output: str | Sequence[str],
    *,
    levels: Mapping[str, str] | None = None,
    drop_copies: bool = False,
) -> Selection:
    """`output` is a column, or replicates side by side: their stem, "y1 ... y10", or a list of columns.

    `levels` keeps the rows at one level of each column named in it.
    """
    levels = {name: str(level) for name, level in (levels or {}).items()}
    named = expand(table, [inputs] if isinstance(inputs, str) else inputs, "inputs")
    if table.every_step and any(column.role is Role.STEP for column in named):
        chosen_steps = select(table.every_step, inputs, output, levels=levels, drop_copies=drop_copies)
        chosen_steps.notes.insert(0, _EVERY_STEP)
        return chosen_steps
    name, stack, notes = resolve(table, output, named, levels)
    chosen = {table.find(n, "levels"): v for n, v in levels.items() if not matches(n, tag_names(table))}
    _check_choice(table, named, stack)
    settings = [column for column in named if column.numeric]

    keep = rows_at(table, chosen, notes)
    for column in settings:
        keep &= ~_gaps(table, [column], keep, notes)[:, 0]
    stack = [_as_numbers(column) for column in stack]
    present = keep[:, None] & ~_gaps(table, stack, keep, notes, name)
    keep = np.asarray(present.any(axis=1))
    if not keep.any():
        raise InputError(f"No row has values for both the inputs and {quoted(name)}; fill them in.", "output")
    used = {column.name for column in (*named, *stack, *chosen)}
    require_levels(table, [c for c in named if not c.numeric and c not in chosen], [], keep)
    require_levels(table, [table.find(n) for n in table.levels if n not in used], settings, keep)
    if not settings:
        raise InputError(f"No input holds numbers; choose from {listed(table.numeric)}.", "inputs")
    point = row_hashes(settings, table.rows)
    limits.check_design(points=count_distinct(point[keep]))

    factors, results = factors_and_results(table)
    unchosen = [column for column in factors if column.name not in used]
    stacks = {name: stack} | _other_outputs(table, results, used, len(stack))
    notes += _remarks(table, named, unchosen, [n for n in stacks if n != name], used, keep)

    # From here on a row is a replicate: a row of the table, and which of the columns side by side.
    rows, turns = np.nonzero(present)
    outputs = {n: np.column_stack([c.values for c in cs])[rows, turns] for n, cs in stacks.items()}
    identities = row_identities(table, settings, stack)[rows, turns]
    numbering = [c.take(rows) for c in table.having(Role.SEED, Role.REPLICATE, Role.RUN) if len(stack) == 1]
    replicates = replace(table, columns=numbering, lines=table.lines[rows])
    point += row_hashes([*unchosen, *chosen], table.rows)
    measured = [Column(n, values, np.zeros(len(rows), np.int32)) for n, values in outputs.items()]
    copies, reason = find_copies(replicates, point[rows], measured)
    if copies.any():
        found = (
            f"{copies.sum():,} of the {len(rows):,} results are copies, not replicates, with {reason} "
            f"({replicates.places(copies)})."
        )
        if drop_copies:
            notes.append(Note(f"{found} They were dropped.", Code.COPIES))
        else:
            notes.append(Note(f"{found} {COPIES_KEPT}; drop them.", Code.COPIES_KEPT, flag="--drop-copies"))
    elif reason:
        notes.append(Note(reason, Code.COPIES))
    kept = ~(copies & drop_copies)
    outputs = {n: values[kept] for n, values in outputs.items()}
    X = np.column_stack([column.values[rows[kept]] for column in settings])
    names = [column.name for column in settings]
    seeds = next((c.values for c in replicates.having(Role.SEED)), np.full(len(rows), np.nan))
    return Selection(
        names, name, X, outputs[name], outputs, int(copies.sum()), identities[kept], seeds[kept], notes
    )


def all_notes(table: Table, chosen: Selection, between: Sequence[Note] = ()) -> list[Note]:
    """The table's notes that still hold for this choice, then the choice's own."""
    undone = any(note.code == Code.EVERY_STEP for note in chosen.notes)
    held = [note for note in table.notes if not (undone and note.code == Code.LAST_STEP)]
    return [*held, *between, *chosen.notes]


def _check_choice(table: Table, inputs: list[Column], stack: list[Column]) -> None:
    if not inputs:
        raise InputError(f"Choose at least one input from {listed(table.numeric)}.", "inputs")
    limits.check_design(inputs=sum(column.numeric for column in inputs))
    for column in inputs:
        if column in stack or inputs.count(column) > 1:
            raise InputError(
                f"{quoted(column.name)} is chosen twice; take it once, as an input or as the output.",
                "inputs",
            )
        if not column.numeric and not column.words.any():
            raise InputError(f"{quoted(column.name)} has no values; fill it in or leave it out.", "inputs")


def _as_numbers(column: Column) -> Column:
    """An outcome that is true or false counts as 1 or 0, so that its mean is a probability."""
    truth = np.array([{"true": 1.0, "false": 0.0}.get(text, np.nan) for text in column.texts])[column.codes]
    if column.numeric or np.isnan(truth).all():
        return column
    return replace(column, values=truth, codes=column.codes * np.isnan(truth))


def _gaps(table: Table, columns: list[Column], rows: Array, notes: list[Note], output: str = "") -> Array:
    """Which cells (rows, columns) have no value. Those in `rows` are noted, and words there are refused."""
    for column in columns:
        if (words := np.flatnonzero(column.words & rows)).size:
            if not column.numeric:
                raise InputError(_holds_text(table, column, words[:1]), "output" if output else "inputs")
            raise InputError(
                f"{table.places(words[:1], column).capitalize()}, column {quoted(column.name)}: "
                f"{quoted(column.cell(words[0]))} is not a number; correct or empty that cell, "
                "or choose another column.",
                "output" if output else "inputs",
            )
    gaps = np.column_stack([~column.numbers for column in columns])
    if count := int(gaps[rows].sum()):
        what = counted(count, table.line_noun if len(columns) == 1 else "cell")
        where = table.places(gaps.any(axis=1) & rows, columns[0])
        notes.append(
            Note(
                f"Skipped {what} where {quoted(output or columns[0].name)} is missing or not finite ({where}).",
                Code.SKIPPED,
            )
        )
    return gaps


def _holds_text(table: Table, column: Column, row: Array) -> str:
    kind, remedy = "text", "replace it with numbers"
    if column.where(DURATION)[row[0]]:
        kind, remedy = "times", "convert them to seconds (in a spreadsheet, multiply by 86400)"
    return (
        f"The column {quoted(column.name)} holds {kind}, such as {quoted(column.cell(row[0]))} in "
        f"{table.places(row, column)}, not numbers; {remedy}, or choose another column."
    )


def _other_outputs(
    table: Table, results: list[Column], used: set[str], width: int
) -> dict[str, list[Column]]:
    if width > 1:
        found = replicate_families(table).items()
        return {s: f for s, f in found if len(f) == width and not used & {column.name for column in f}}
    wanted = {*results, *table.having(Role.RESULT), *(c for c in table.having(Role.STEP) if c.varies)}
    return {c.name: [c] for c in table.columns if c in wanted and c.numeric and c.name not in used}


def _remarks(
    table: Table, inputs: list[Column], unchosen: list[Column], others: list[str], used: set[str], rows: Array
) -> list[Note]:
    notes = []
    if ignored := [column.name for column in unchosen if column.take(rows).varies]:
        notes.append(
            Note(
                f"{listed(ignored)} also {'varies but is' if len(ignored) == 1 else 'vary but are'} not among "
                "the inputs, so any effect counts as noise.",
                Code.COLUMNS,
            )
        )
    if doubtful := [c.name for c in table.having(Role.UNKNOWN) if c.name in others]:
        notes.append(
            Note(
                f"Took these columns that vary for other outputs, not inputs: {listed(doubtful)}.",
                Code.COLUMNS,
            )
        )
    texts = [c.name for c in table.having(Role.UNKNOWN, Role.FACTOR) if not c.numeric and c.varies]
    if labels := [name for name in texts if name not in used and table.find(name).take(rows).varies]:
        notes.append(
            Note(
                f"Took these text columns that vary for labels, not factors: {listed(labels)}.", Code.COLUMNS
            )
        )
    if constant := [column.name for column in inputs if not column.take(rows).varies]:
        notes.append(
            Note(
                f"Only one value occurs for {listed(constant)}, so no effect can be estimated.", Code.COLUMNS
            )
        )
    return notes
