"""`csdweb.read_results`: a result file as replicates, with whatever is not said worked out and noted."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.space.factors import Factor
from csdweb.files.codes import Code
from csdweb.files.interpret.families import expand
from csdweb.files.interpret.guessing import factors_and_results
from csdweb.files.interpret.outputs import resolve
from csdweb.files.interpret.region import guess_factors
from csdweb.files.interpret.selection import all_notes, guess, select
from csdweb.files.limits import LARGEST
from csdweb.files.read.columns import Role
from csdweb.files.read.reader import read_path
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, quoted


@dataclass(frozen=True, eq=False)
class Results:
    """One row a replicate: `X` (rows, k) and `y` (rows,). `notes` says how the file was read."""

    X: Array
    y: Array
    factors: list[Factor]
    output: str
    notes: list[Note]


def read_results(
    path: str | os.PathLike[str],
    inputs: Sequence[str] | None = None,
    output: str | Sequence[str] | None = None,
    *,
    levels: Mapping[str, str] | None = None,
    drop_copies: bool = False,
    log_output: bool = False,
    factors: Iterable[Factor] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Results:
    """Read a CSV, TSV or xlsx file as a simulation tool saved it (docs/file-formats.md).

    `inputs` and `output` name columns, and are guessed when left out. `levels` keeps the rows at one level
    of each text column. `factors` replaces the range, scale or kind that an input's values suggest.
    `log_output` takes the output's base-10 logarithm.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"read_results takes a file's path, not a {type(path).__name__}; "
            "give the path, or pass arrays to csdweb.fit.",
            "path",
        )
    table = read_path(os.fsdecode(path), sheet=sheet, encoding=encoding, decimal=decimal)
    results = choose(table, inputs, output, levels or {}, drop_copies, factors)
    return logarithm(results) if log_output else results


def log_name(output: str) -> str:
    return f"log10({output})"


def logarithm(results: Results) -> Results:
    if (results.y <= 0).any():
        raise InputError(
            f"{quoted(results.output)} takes the value {results.y.min():g}, which has no logarithm; fit it as it is."
        )
    return replace(results, y=np.log10(results.y), output=log_name(results.output))


def choose(
    table: Table,
    inputs: Sequence[str] | None,
    output: str | Sequence[str] | None,
    levels: Mapping[str, str],
    drop_copies: bool,
    factors: Iterable[Factor],
) -> Results:
    named_inputs, named_output = _complete(table, inputs, output, levels)
    chosen = select(table, named_inputs, named_output, levels=levels, drop_copies=drop_copies)
    if max(np.abs(chosen.X).max(), np.abs(chosen.y).max()) > LARGEST:
        raise InputError(
            f"A value is beyond {LARGEST:g}, too large to fit; correct it, or rescale its column."
        )
    guesses = []
    if not inputs:
        guesses.append(Note(f"Took {listed(chosen.inputs)} for the inputs.", Code.COLUMNS, flag="--inputs"))
    if not output:
        guesses.append(Note(f"Took {quoted(chosen.output)} for the output.", Code.COLUMNS, flag="--output"))
    region, assumed = guess_factors(chosen.inputs, chosen.X, factors)
    notes = [*all_notes(table, chosen, guesses), *assumed]
    return Results(chosen.X, chosen.y, region, chosen.output, notes)


def _complete(
    table: Table, inputs: Sequence[str] | None, output: str | Sequence[str] | None, levels: Mapping[str, str]
) -> tuple[Sequence[str], str | Sequence[str]]:
    """A guess for what is left out, which never takes a column that is named."""
    if inputs and output:
        return inputs, output
    fixed = [column.name for name in levels for column in table.columns if column.name == name]
    if not inputs:
        known = resolve(table, output, [], levels)[1] if output else []
        likely_inputs, likely_output = guess(table, known[0] if known else None)
        taken = [column.name for column in known or resolve(table, likely_output, [], levels)[1]]
        return [name for name in likely_inputs if name not in taken + fixed], output or likely_output
    taken = [
        column.name for column in expand(table, [inputs] if isinstance(inputs, str) else inputs, "inputs")
    ]
    settings, results = factors_and_results(table)
    rest = [column for column in table.having(Role.STEP, Role.RESULT, Role.UNKNOWN) if column.numeric]
    names = [column.name for column in (*results, *settings[::-1], *rest[::-1])]
    # The given inputs may be ones that the guess passes over, such as "run".
    with suppress(InputError):
        names.insert(0, guess(table)[1])
    for name in names:
        if name not in taken:
            return inputs, name
    raise InputError(
        "No column with numbers is left for the output; fill one in, or name it.", "output", flag="--output"
    )
