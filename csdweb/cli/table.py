"""The flags by which `csdweb fit` and `csdweb next` read a table."""

import argparse

from csdweb.core.base.errors import InputError
from csdweb.core.space.factors import Factor
from csdweb.files.interpret.results import Results, choose, logarithm
from csdweb.files.read.reader import read_path
from csdweb.files.read.table import Table
from csdweb.files.wording import quoted
from csdweb.running.own_simulators import parse_factor


def add_table(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table")
    group.add_argument("--inputs", nargs="+", metavar="COLUMN", help="the inputs; guessed if left out")
    group.add_argument(
        "--output", nargs="+", metavar="COLUMN", help="the output, or its replicates side by side; guessed if left out"
    )  # fmt: skip
    for flag, shape, meaning in (
        ("--factor", "NAME=LOW:HIGH", "an input's range, if not the data's; add :int or :log if it is so"),
        ("--level", "COLUMN=VALUE", "keep the rows at this level of a text column; * pools them"),
    ):
        group.add_argument(flag, action="extend", nargs="+", default=[], metavar=shape, help=meaning)
    group.add_argument(
        "--drop-copies", action="store_true", help="drop runs that repeat an earlier run's seed"
    )
    group.add_argument("--log-output", action="store_true", help="take the output's base-10 logarithm")
    group.add_argument("--sheet", metavar="NAME", help="a workbook's sheet, by name or position")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1252; worked out if left out")
    group.add_argument("--decimal", metavar="MARK", help='"." or ","; worked out if left out')


def given_factors(options: argparse.Namespace) -> list[Factor]:
    return [parse_factor(text) for text in options.factor]


def given_levels(options: argparse.Namespace) -> dict[str, str]:
    for text in options.level:
        if "=" not in text:
            raise InputError(f"Cannot read the level {quoted(text)}; write COLUMN=VALUE.")
    return dict(text.split("=", 1) for text in options.level)


def read(options: argparse.Namespace) -> tuple[Table, Results]:
    factors, levels = given_factors(options), given_levels(options)
    table = read_path(options.table, sheet=options.sheet, encoding=options.encoding, decimal=options.decimal)
    # One name may stand for replicates side by side; a list means just those columns.
    output = options.output[0] if options.output and len(options.output) == 1 else options.output
    results = choose(table, options.inputs, output, levels, options.drop_copies, factors)
    return table, logarithm(results) if options.log_output else results
