"""`csdweb next`."""

import argparse
import sys
from codecs import BOM_UTF8

import numpy as np

from csdweb.cli.options import add_settings, given_bounds, given_settings
from csdweb.cli.table import add_table, given_factors, given_levels, read
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, resolve
from csdweb.core.data.bounds import BOUNDS
from csdweb.core.study.proposals import RUNS, propose
from csdweb.core.study.study import Study
from csdweb.files.exports import csv_bytes
from csdweb.files.read.columns import Role
from csdweb.running.drive import one_thread
from csdweb.running.importing import given_data
from csdweb.views.tables import proposal_sheet

_LARGEST_RUN_NUMBER = 1e9  # above it, a column of run numbers holds ids or time stamps


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "csdweb next (TABLE | --factor NAME=LOW:HIGH ...) [--runs N] [options]"
    parser.add_argument("table", nargs="?", metavar="TABLE", help="the results so far; without it, a pilot")
    add_settings(parser, "the next runs", (RUNS, SEED, BOUNDS))
    add_table(parser)


def execute(options: argparse.Namespace) -> None:
    runs, seed, _ = resolve((RUNS, SEED, BOUNDS), given_settings(options), "csdweb next").values()
    if options.table is None:
        if not options.factor or options.inputs:
            raise InputError(
                "Name a table of results first, or for a pilot give only --factor NAME=LOW:HIGH."
            )
        study, done, used = Study.of_results(given_factors(options), seed=seed), 0, set[float]()
    else:
        table, results = read(options)
        study = Study.of_results(results.factors, seed=seed, bounds=given_bounds(options, results.output))
        study.record(given_data(results, study.region, None))
        # Rows without a result count too: their runs may have failed, or be under way.
        used = {value for column in table.having(Role.SEED) for value in column.values.tolist()}
        numbers = [np.max(c.values[c.numbers], initial=0) for c in table.having(Role.RUN)]
        done = int(max(table.rows, *(number for number in numbers if number < _LARGEST_RUN_NUMBER), 0))
    with one_thread():
        metamodel = study.metamodel if study.data.n > 1 else None
        proposal = propose(study, runs, study.output, metamodel, done=done, used=used)
    for note in (*study.notes, proposal.why):
        print("Note:", note, file=sys.stderr)
    # For a pipe, not a spreadsheet: no byte-order mark, and no carriage returns.
    content = csv_bytes(*proposal_sheet(study.region, proposal, given_levels(options)))
    sys.stdout.buffer.write(content.removeprefix(BOM_UTF8).replace(b"\r\n", b"\n"))
