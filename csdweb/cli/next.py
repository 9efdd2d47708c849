"""`csdweb next`."""

import argparse
import sys
from codecs import BOM_UTF8

import numpy as np

from csdweb.cli.options import add_settings, given_settings
from csdweb.cli.table import add_table, given_factors, given_levels, read
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, resolve
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.auto import Auto
from csdweb.core.space.region import Region
from csdweb.files.exports import csv_bytes
from csdweb.files.read.columns import Role
from csdweb.running.drive import one_thread
from csdweb.running.next_runs import RUNS, next_runs


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "csdweb next (TABLE | --factor NAME=LOW:HIGH ...) [--runs N] [options]"
    parser.add_argument("table", nargs="?", metavar="TABLE", help="the results so far; without it, a pilot")
    add_settings(parser, "the next runs", (RUNS, SEED))
    add_table(parser)


def execute(options: argparse.Namespace) -> None:
    runs, seed = resolve((RUNS, SEED), given_settings(options), "csdweb next").values()
    metamodel, done, used, notes = None, 0, set(), []
    if options.table is None:
        if not options.factor or options.inputs:
            raise InputError(
                "Name a table of results first, or for a pilot give only --factor NAME=LOW:HIGH."
            )
        region = Region(given_factors(options))
    else:
        table, results = read(options)
        region, notes = Region(results.factors), results.notes
        data = Observations.from_rows(results.X, results.y)
        with one_thread():
            metamodel = Auto(data, region, seed=seed) if data.n > 1 else None
        # Rows without a result count too: their runs may have failed, or be under way.
        used = {value for column in table.having(Role.SEED) for value in column.values.tolist()}
        numbers = [np.max(c.values[c.numbers], initial=0) for c in table.having(Role.RUN)]
        done = int(max(table.rows, len(results.y), *(number for number in numbers if number < 1e9)))
    with one_thread():
        planned = next_runs(region, metamodel, runs, seed=seed, done=done, used=used)
    for note in (*notes, planned.why):
        print("Note:", note, file=sys.stderr)
    # For a pipe, not a spreadsheet: no byte-order mark, and no carriage returns.
    content = csv_bytes(*planned.table(region.names, given_levels(options)))
    sys.stdout.buffer.write(content.removeprefix(BOM_UTF8).replace(b"\r\n", b"\n"))
