"""`csdweb next`."""

import argparse
import sys
from codecs import BOM_UTF8

import numpy as np

from csdweb.cli.options import add_settings, given_settings
from csdweb.cli.table import add_table, given_bounds, given_factors, given_levels, output_path, read, write
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, resolve
from csdweb.core.data.bounds import BOUNDS
from csdweb.core.goals.question import FEASIBILITY, GOAL_SETTINGS, SUBJECT_TO
from csdweb.core.study.proposals import RUNS, propose
from csdweb.core.study.study import Study
from csdweb.files import behaviorspace
from csdweb.files.codes import is_warning
from csdweb.files.exports import csv_bytes
from csdweb.files.read.columns import Role
from csdweb.running.drive import one_thread
from csdweb.running.importing import given_data
from csdweb.views.answers import as_text, statement_of
from csdweb.views.tables import proposal_sheet

_SETTINGS = (RUNS, SEED, BOUNDS)
_QUESTION = (*GOAL_SETTINGS, SUBJECT_TO, FEASIBILITY)
_LARGEST_RUN_NUMBER = 1e9  # above it, a column of run numbers holds ids or time stamps


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "csdweb next (TABLE ... | --factor NAME=LOW:HIGH ...) [--runs N] [options]"
    parser.add_argument("table", nargs="*", metavar="TABLE", help="the results so far; without them, a pilot")
    parser.add_argument(
        "--behaviorspace", metavar="FILE", help="also write the runs as an experiment for NetLogo"
    )
    parser.add_argument(
        "--netlogo", type=int, choices=behaviorspace.VERSIONS, default=6, help="its version: 6 (for 6.4) or 7"
    )
    add_settings(parser, "the next runs", _SETTINGS)
    add_settings(parser, "the question", _QUESTION)
    add_table(parser)


def execute(options: argparse.Namespace) -> None:
    settings = resolve((*_SETTINGS, *_QUESTION), given_settings(options), "csdweb next")
    runs, seed = settings["runs"], settings["seed"]
    question = {parameter.name: settings[parameter.name] for parameter in _QUESTION}
    goal = next((name for name in ("minimize", "maximize") if isinstance(question[name], str)), None)
    if goal and options.table:
        # The objective is the column to read, and the reader settles its spelling.
        options.output, question[goal] = [question[goal]], True
    target = options.behaviorspace and output_path("behaviorspace", options.behaviorspace, options.table)
    if not options.table:
        if not options.factor or options.inputs:
            raise InputError(
                "Name a table of results first, or for a pilot give only --factor NAME=LOW:HIGH."
            )
        study, done, used = Study.of_results(given_factors(options), seed=seed, **question), 0, set[float]()
        experiment = behaviorspace.Experiment([*options.output, *options.outputs])
    else:
        table, results = read(options)
        # A limit may name any other output, and so may the bounds.
        bounds = given_bounds(options, list(results.outputs))
        served = list(results.outputs) if len(options.outputs) > 1 else None
        study = Study.of_results(
            results.factors, output=results.output, seed=seed, bounds=bounds, outputs=served, **question
        )
        study.record(given_data(results, study.region, results.output))
        experiment = behaviorspace.experiment_of(table) or behaviorspace.Experiment(list(results.outputs))
        # Rows without a result count too: their runs may have failed, or be under way.
        used = {value for column in table.having(Role.SEED) for value in column.values.tolist()}
        numbers = [np.max(c.values[c.numbers], initial=0) for c in table.having(Role.RUN)]
        done = int(max(table.rows, *(number for number in numbers if number < _LARGEST_RUN_NUMBER), 0))
    with one_thread():
        metamodel = study.metamodel if study.data.n > 1 else None
        proposal = propose(study, runs, study.output, metamodel, done=done, used=used)
        answer = study.answer if metamodel else None
    for note in (*study.notes, proposal.why):
        print("Warning:" if is_warning(note) else "Note:", note, file=sys.stderr)
    if answer:
        print(as_text(statement_of(answer)), file=sys.stderr)
    if target:
        points, levels = map(study.region.named, proposal.X), given_levels(options)
        xml = behaviorspace.experiment_xml(experiment, points, proposal.seeds, levels, options.netlogo)
        write("behaviorspace", target, xml)
        print(f"Note: Wrote {target}. {behaviorspace.ADVICE}", file=sys.stderr)
    # For a pipe, not a spreadsheet: no byte-order mark, and no carriage returns.
    content = csv_bytes(*proposal_sheet(study.region, proposal, given_levels(options)))
    sys.stdout.buffer.write(content.removeprefix(BOM_UTF8).replace(b"\r\n", b"\n"))
