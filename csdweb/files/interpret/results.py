"""`csdweb.read_results`: a result file as replicates, with whatever is not said worked out and noted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.base.shown import Shown
from csdweb.core.space.factors import Factor
from csdweb.files.codes import warnings_among
from csdweb.files.interpret.categories import as_given
from csdweb.files.interpret.choice import Choice, Output
from csdweb.files.interpret.region import guess_factors
from csdweb.files.interpret.selection import all_notes, take
from csdweb.files.interpret.sheets import with_every_sheet_if_needed
from csdweb.files.limits import LARGEST
from csdweb.files.read.numbers import number
from csdweb.files.read.options import ReadOptions, read_options
from csdweb.files.read.sources import named_sources, read_sources
from csdweb.files.read.table import Table
from csdweb.files.wording import quoted


@dataclass(frozen=True, eq=False)
class Results(Shown):
    """One row a replicate: `X` (rows, k) and `y` (rows,). `notes` says how the file was read.

    `X` holds a category's position among its levels, or the level itself if that is a number.
    `outputs` has every output by name, with NaN where a row lacks it. In a table of summaries each `y` is the
    mean of `counts` replicates with the standard deviation `sd`; `deviations` has that of every output.
    """

    X: Array
    y: Array
    factors: list[Factor]
    output: str
    notes: list[Note]
    outputs: dict[str, Array] = field(default_factory=dict)
    counts: Array | None = None
    deviations: dict[str, Array] = field(default_factory=dict)

    @property
    def sd(self) -> Array | None:
        return self.deviations.get(self.output)

    @property
    def warnings(self) -> list[str]:
        """The notes that put any fit in doubt, however well it validates."""
        return warnings_among(self.notes)


def read_results(
    path: Any,
    inputs: Sequence[str] | None = None,
    output: Output | None = None,
    *,
    outputs: Sequence[str] | None = None,
    categories: Sequence[str] = (),
    ignore: Sequence[str] = (),
    count: str | int | None = None,
    sd: str | Sequence[str] = (),
    se: str | Sequence[str] = (),
    seed_column: str | None = None,
    levels: Mapping[str, Any] | None = None,
    failure_code: float | Sequence[float] = (),
    drop_copies: bool = False,
    drop_short: bool = False,
    log_output: bool = False,
    factors: Iterable[Factor] = (),
    sheet: str | Sequence[str] | None = None,
    header_row: int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Results:
    """Read results as a simulation tool saved them (docs/guides/your-files.md, docs/reference/file-formats.md).

    `path` is a path, an open file or a DataFrame; or a list of them, or a dict of them by name.
    `inputs` and `output` name columns, and are guessed when left out. `outputs` names several, the first for `y`.
    `categories` are inputs whose numbers are labels. `levels` keeps the rows at one level of a column.
    `count` with `sd` or `se` makes each row the mean of so many replicates.
    `failure_code` is what a failed run reports. `drop_short` drops the runs that an abort cut off.
    `factors` replaces the range, scale or kind that an input's values suggest.
    `log_output` takes the output's base-10 logarithm.
    `sheet` is a name, a position, a list of them or "*". `cells` is a range such as "A8:F12".
    """
    options = read_options(
        sheet=sheet, encoding=encoding, decimal=decimal, header_row=header_row, cells=cells
    )
    choice = Choice(
        inputs=_names(inputs),
        outputs=named_outputs(output, _names(outputs)),
        only_outputs=bool(_names(outputs)),
        categories=_names(categories),
        factors=list(factors),
        levels={name: str(level) for name, level in (levels or {}).items()},
        count=count,
        sd=_names(sd),
        se=_names(se),
        seed_column=seed_column,
        ignore=_names(ignore),
        failure_codes=failure_codes(np.atleast_1d(np.asarray(failure_code, dtype=object))),
        drop_copies=drop_copies,
        drop_short=drop_short,
    )
    results = choose(load(path, options, choice), choice)
    return logarithm(results) if log_output else results


def load(source: Any, options: ReadOptions, choice: Choice) -> Table:
    sources = named_sources(source)
    return with_every_sheet_if_needed(partial(read_sources, sources), options, choice)


def choose(table: Table, choice: Choice) -> Results:
    chosen = take(table, choice)
    if max(np.abs(chosen.X).max(), np.abs(chosen.y).max()) > LARGEST:
        raise InputError(
            f"A value is beyond {LARGEST:g}, too large to fit; correct it, or rescale its column."
        )
    factors, assumed = guess_factors(chosen.inputs, chosen.X, [*choice.factors, *chosen.categories])
    return Results(
        as_given(factors, chosen.X),
        chosen.y,
        factors,
        chosen.output,
        [*all_notes(table, chosen), *assumed],
        chosen.outputs,
        chosen.counts,
        chosen.deviations,
    )


def named_outputs(output: Output | None, outputs: Sequence[str]) -> list[Output]:
    """`output` first, if both are given."""
    first = [] if output is None or not len(output) else [output]
    return [*first, *(name for name in outputs if name not in first)]


def failure_codes(given: Iterable[object]) -> list[float]:
    codes = []
    for code in given:
        if np.isnan(value := number(str(code))):
            raise InputError(
                f"The failure code {quoted(str(code))} is not a number; give one such as -1. "
                "An empty cell, NaN or a word such as failed needs none.",
                "failure_code",
                flag="--failure-code",
            )
        codes.append(value)
    return codes


def _names(given: str | Iterable[str] | None) -> list[str]:
    if given is None:
        return []
    return [given] if isinstance(given, str) else [str(name) for name in given]


def log_name(output: str) -> str:
    return f"log10({output})"


def logarithm(results: Results) -> Results:
    if results.counts is not None:
        raise InputError(
            "The logarithm of a mean is not the mean of the logarithms; fit summaries as they are."
        )
    if (results.y <= 0).any():
        raise InputError(
            f"{quoted(results.output)} takes the value {results.y.min():g}, which has no logarithm; fit it as it is."
        )
    name, y = log_name(results.output), np.log10(results.y)
    others = {other: values for other, values in results.outputs.items() if other != results.output}
    return replace(results, y=y, output=name, outputs={name: y} | others)
