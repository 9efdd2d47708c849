"""The flags by which `csdweb fit` and `csdweb next` read a table."""

import argparse
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from csdweb.cli.options import given_settings
from csdweb.core.base.errors import InputError
from csdweb.core.data.bounds import BOUNDS, Bounds, bounds_by_output
from csdweb.core.space.factors import Factor
from csdweb.core.space.typed import parse_factor
from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.results import (
    Results,
    choose,
    failure_codes,
    load,
    log_name,
    logarithm,
    named_outputs,
)
from csdweb.files.read.options import ReadOptions, read_options
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, quoted

_COLUMN_LISTS = (
    ("--inputs", "COLUMN", "the inputs; guessed if left out"),
    ("--output", "COLUMN", "the output, or its replicates side by side; guessed if left out"),
    ("--outputs", "COLUMN", "several outputs"),
    ("--categories", "COLUMN", "inputs whose numbers are only labels"),
    ("--ignore", "COLUMN", "columns that are neither inputs nor outputs"),
    ("--factor", "NAME=LOW:HIGH", "an input's range, if not the data's; add :int or :log if it is so"),
    ("--level", "COLUMN=VALUE", "keep the rows at this level of a column; * pools them"),
)


def add_table(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the table's columns")
    for flag, shape, meaning in _COLUMN_LISTS:
        group.add_argument(flag, action="extend", nargs="+", default=[], metavar=shape, help=meaning)
    group.add_argument("--log-output", action="store_true", help="take the output's base-10 logarithm")
    add_reading(parser)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """The flags that `csdweb run --data` has too."""
    group = parser.add_argument_group("the table's rows")
    group.add_argument("--count", metavar="COLUMN|N", help="each row is the mean of so many replicates")
    for flag, meaning in (
        ("--sd", "the standard deviation of one replicate"),
        ("--se", "the mean's standard error"),
    ):
        group.add_argument(flag, action="extend", nargs="+", default=[], metavar="COLUMN", help=meaning)
    group.add_argument("--seed-column", metavar="COLUMN", help="the runs' seeds, if its name does not say so")
    group.add_argument(
        "--failure-code",
        action="append",
        default=[],
        metavar="VALUE",
        help="what a failed run reports, as -1",
    )
    group.add_argument(
        "--drop-copies", action="store_true", help="drop runs that repeat an earlier run's seed"
    )
    group.add_argument(
        "--drop-short", action="store_true", help="drop the last runs, if an abort cut them off"
    )

    group = parser.add_argument_group("the file")
    group.add_argument(
        "--sheet",
        action="append",
        metavar="NAME",
        help="a sheet's name or position, once for each; * reads all",
    )
    group.add_argument("--header-row", metavar="N", help="the row that names the columns")
    group.add_argument("--cells", metavar="RANGE", help="the cells that hold the table, as A8:F12")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1252; worked out if left out")
    group.add_argument("--decimal", metavar="MARK", help='"." or ","; worked out if left out')


def output_path(flag: str, given: str, read: Iterable[str | None]) -> Path:
    """Checked before the work, which may take a while."""
    path = Path(given)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write {path}; give --{flag} a file in an existing folder.")
    if any(name and Path(name).resolve() == path.resolve() for name in read):
        raise InputError(f"--{flag} would overwrite {path}, which is being read; name another file.")
    return path


def write(flag: str, path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file for --{flag}.") from None


def given_factors(options: argparse.Namespace) -> list[Factor]:
    return [parse_factor(text) for text in options.factor]


def given_levels(options: argparse.Namespace) -> dict[str, str]:
    for text in options.level:
        if "=" not in text:
            raise InputError(f"Cannot read the level {quoted(text)}; write COLUMN=VALUE.")
    return dict(text.split("=", 1) for text in options.level)


def given_bounds(options: argparse.Namespace, outputs: Sequence[str]) -> dict[str, Bounds]:
    """Those of the `outputs` that are fitted. Bounds without a name are the first one's.

    `--bounds` speaks of an output as the file has it, and is converted along with it.
    """
    found = {}
    for name, bounds in bounds_by_output(given_settings(options).get(BOUNDS.name)).items():
        output = log_name(name) if options.log_output else name
        if not name or name in options.output:
            output = outputs[0]
        if output not in outputs:
            raise InputError(
                f"The bounds name {quoted(name)}, which is not fitted here; name one of {listed(outputs)}, "
                "or none, as in --bounds 0:100.",
                "bounds",
            )
        if options.log_output:
            bounds = Bounds(*(math.log10(side) if side > 0 else -math.inf for side in bounds))
        found[output] = bounds
    return found


def given_reading(options: argparse.Namespace) -> tuple[ReadOptions, Choice]:
    """What the flags of `add_reading` say."""
    file = read_options(
        sheet=options.sheet,
        encoding=options.encoding,
        decimal=options.decimal,
        header_row=options.header_row,
        cells=options.cells,
    )
    return file, Choice(
        count=options.count,
        sd=options.sd,
        se=options.se,
        seed_column=options.seed_column,
        failure_codes=failure_codes(options.failure_code),
        drop_copies=options.drop_copies,
        drop_short=options.drop_short,
    )


def read(options: argparse.Namespace) -> tuple[Table, Results]:
    file, choice = given_reading(options)
    # One name may stand for replicates side by side; a list means just those columns.
    output = options.output[0] if len(options.output) == 1 else options.output
    choice = replace(
        choice,
        inputs=options.inputs,
        outputs=named_outputs(output, options.outputs),
        only_outputs=bool(options.outputs),
        categories=options.categories,
        ignore=options.ignore,
        factors=given_factors(options),
        levels=given_levels(options),
    )
    if options.log_output and len(options.outputs) > 1:
        raise InputError("--log-output is for one output; name it with --output.")
    table = load(options.table, file, choice)
    results = choose(table, choice)
    return table, logarithm(results) if options.log_output else results
