"""`csdweb fit`."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

from csdweb.cli.options import add_json, add_settings, given_settings
from csdweb.cli.output import print_design, print_json, print_table
from csdweb.cli.table import add_table, read
from csdweb.core.analysis.optimum import GOAL
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED
from csdweb.core.metamodels import METAMODELS
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.fitting import fit
from csdweb.core.study.settings import CRN
from csdweb.files.codes import warnings_among
from csdweb.files.exports import csv_bytes, xlsx_bytes
from csdweb.files.interpret.region import own_points
from csdweb.files.read.reader import read_path
from csdweb.journal.codec import as_json
from csdweb.running.drive import one_thread
from csdweb.running.progress import progress_bar
from csdweb.views import findings, tables
from csdweb.views.findings import Findings

_SHOWN_POINTS = 60
_FILES = {
    "csv": "the design with the fit at each point; with --predict, the predictions",
    "xlsx": "all results as a workbook",
    "report": "all results as one HTML page that needs nothing else",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "csdweb fit TABLE [--inputs A B ...] [--output Y] [options]"
    parser.add_argument("table", metavar="TABLE", help="CSV, TSV or xlsx, as the simulation tool saved it")
    parser.add_argument("--method", default="auto", metavar="M", help=f"{', '.join(METAMODELS)}")
    parser.add_argument("--predict", metavar="FILE", help="predict at this table's points")
    for flag, content in _FILES.items():
        parser.add_argument(f"--{flag}", metavar="FILE", help=f"write {content}")
    add_json(parser)
    add_table(parser)
    add_settings(
        parser, "the fit", (GOAL, SEED, CRN, *(p for m in METAMODELS.values() for p in m.parameters))
    )


def execute(options: argparse.Namespace) -> None:
    settings = given_settings(options)
    goal, crn = (p.parse(settings.pop(p.name, p.default)) for p in (GOAL, CRN))
    targets = {flag: _target(options, flag) for flag in _FILES if getattr(options, flag)}
    with progress_bar("csdweb fit") as show, one_thread():
        show(0, None, "reading")
        _, results = read(options)
        X = own_points(read_path(options.predict), results.factors) if options.predict else None
        show(0, None, "fitting")
        metamodel = fit(results.X, results.y, options.method, factors=results.factors, crn=crn, **settings)
        found = findings.examine(metamodel, [goal], lambda stage: show(0, None, stage))
        points = [] if X is None else findings.predictions(metamodel, X)

    names = metamodel.region.names
    own = {"Predictions": tables.prediction_sheet(names, points)} if points else {}

    def report() -> bytes:
        from csdweb.web.report import report

        return report(Path(options.table).name, metamodel, results.output, found, results.notes, own)

    contents: dict[str, Callable[[], bytes]] = {
        "csv": lambda: csv_bytes(*(own.get("Predictions") or tables.fit_sheet(metamodel, found))),
        "xlsx": lambda: xlsx_bytes(tables.workbook(metamodel, results.output, found, results.notes) | own),
        "report": report,
    }
    for flag, path in targets.items():
        try:
            path.write_bytes(contents[flag]())
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror}. Name another file for --{flag}."
            ) from None

    result = {
        "inputs": names,
        "output": results.output,
        "method": metamodel.name,
        "factors": as_json(results.factors),
        "design": metamodel.data.rows(),
        "replicates": len(results.y),
        "notes": [*results.notes, *found.notes],
        "validation": as_json(found.validation),
        "sensitivity": as_json(found.sensitivity),
        "optimum": as_json(found.optima[goal]),
    }
    if options.json:
        return print_json(result | ({"predictions": as_json(points)} if points else {}))
    _print(metamodel, results.output, found, results.notes)
    for title, sheet in own.items():
        print(f"\n{title}:")
        print_table(*sheet)


def _target(options: argparse.Namespace, flag: str) -> Path:
    """Checked before the fit, which may take a while."""
    path = Path(getattr(options, flag))
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write {path}; give --{flag} a file in an existing folder.")
    if any(name and Path(name).resolve() == path.resolve() for name in (options.table, options.predict)):
        raise InputError(f"--{flag} would overwrite {path}, which is being read; name another file.")
    return path


def _print(metamodel: Metamodel, output: str, found: Findings, read_notes: Sequence[str]) -> None:
    names, design = metamodel.region.names, metamodel.data.rows()
    print(f"{output}: {metamodel.data.counts.sum():,} replicates at {len(design):,} points.\n")
    print_design(names, design[:_SHOWN_POINTS])
    if len(design) > _SHOWN_POINTS:
        print(f"... and {len(design) - _SHOWN_POINTS:,} more; --csv writes them all.")
    print()
    warnings = warnings_among(read_notes)
    for note in warnings:
        print(f"Warning: {note}")
    if found.validation:
        print(found.validation.verdict)
    if found.sensitivity and len(names) > 1:
        print("\nSobol indices, with 90% intervals:")
        header, rows = tables.sensitivity_sheet(found.sensitivity)
        print_table(header, ([name, *(f"{share:.3f}" for share in shares)] for name, *shares in rows))
    for best in found.optima.values():
        limits = f"90% interval {best.lower:.6g} to {best.upper:.6g}"
        print(f"\nThe predicted {best.goal}imum is {best.predicted:.6g} ({limits}).")
        _, rows = tables.optimum_sheet(metamodel.region, output, found)
        print_table(["input", "best", "may lie from", "to"], [row[1:] for row in rows][:-1])
        print(*best.notes, "", sep="\n")
    for note in (*read_notes, *found.notes):
        if note not in warnings:
            print(f"Note: {note}")
