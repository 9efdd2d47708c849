"""`csdweb fit`."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from csdweb.cli.options import add_json, add_settings, given_settings
from csdweb.cli.output import print_design, print_json, print_table
from csdweb.cli.table import add_table, given_bounds, output_path, read, write
from csdweb.core.analysis.levels import LevelComparison
from csdweb.core.analysis.optimum import GOAL
from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import estimate
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED
from csdweb.core.data.bounds import BOUNDS, Bounds
from csdweb.core.goals.question import SUBJECT_TO
from csdweb.core.metamodels import METAMODELS
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.fitting import fit
from csdweb.core.space.typed import parse_levels
from csdweb.core.study.settings import CRN
from csdweb.files.codes import is_warning
from csdweb.files.exports import csv_bytes, xlsx_bytes
from csdweb.files.interpret.region import own_points
from csdweb.files.interpret.results import Results
from csdweb.files.read.sources import read_path
from csdweb.journal.codec import as_json
from csdweb.running.drive import one_thread
from csdweb.running.importing import title_of
from csdweb.running.progress import progress_bar
from csdweb.views import findings, levels, tables
from csdweb.views.findings import Findings, Prediction

_SHOWN_POINTS = 60
_LIMITS = replace(
    SUBJECT_TO, help="Linear limits on the inputs, as 'a + 2*b <= 10'. The findings keep to them."
)
_FILES = {
    "csv": "the design with the fit at each point; with --predict, the predictions",
    "xlsx": "all results as a workbook",
    "report": "all results as one HTML page that needs nothing else",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "csdweb fit TABLE ... [--inputs A B ...] [--output Y] [options]"
    parser.add_argument(
        "table", nargs="+", metavar="TABLE", help="text, JSON, a workbook or Parquet, as the tool saved it"
    )
    parser.add_argument("--method", default="auto", metavar="M", help=", ".join(METAMODELS))
    parser.add_argument("--predict", metavar="FILE", help="predict at this table's points")
    parser.add_argument(
        "--compare",
        metavar="NAME=A,B",
        help="the mean at a category's level A less that at B, with an interval",
    )
    for flag, content in _FILES.items():
        parser.add_argument(f"--{flag}", metavar="FILE", help=f"write {content}")
    add_json(parser)
    add_table(parser)
    add_settings(
        parser,
        "the fit",
        (GOAL, SEED, CRN, BOUNDS, _LIMITS, *(p for m in METAMODELS.values() for p in m.parameters)),
    )


@dataclass(frozen=True)
class _Examined:
    output: str
    metamodel: Metamodel
    findings: Findings
    predictions: list[Prediction]
    comparison: LevelComparison | None

    @property
    def sheets(self) -> dict[str, tables.Sheet]:
        if not self.predictions:
            return {}
        return {"Predictions": tables.prediction_sheet(self.metamodel.region.names, self.predictions)}


def execute(options: argparse.Namespace) -> None:
    sources = [*options.table, options.predict]
    targets = {
        flag: output_path(flag, given, sources) for flag in _FILES if (given := getattr(options, flag))
    }
    if targets and len(options.outputs) > 1:
        raise InputError(f"--{next(iter(targets))} holds one output; name one with --output, or use --json.")
    with progress_bar("csdweb fit") as show, one_thread():
        show(0, None, "reading")
        _, results = read(options)
        X = own_points(read_path(options.predict), results.factors) if options.predict else None
        outputs = list(results.outputs) if options.outputs else [results.output]
        bounds = given_bounds(options, outputs)
        fits = [
            _examine(options, results, output, bounds.get(output), X, lambda stage: show(0, None, stage))
            for output in outputs
        ]

    title = title_of(Path(options.table[0]).name, len(options.table) - 1)
    for flag, path in targets.items():
        write(flag, path, _content(flag, title, fits[0], results))
    if options.json:
        records = {one.output: _record(one, results) for one in fits}
        return print_json(records[results.output] | ({"outputs": records} if options.outputs else {}))
    for note in results.warnings:
        print(f"Warning: {note}\n")
    for one in fits:
        _print(one.metamodel, one.output, one.findings)
        if one.comparison:
            print(levels.verdict(one.comparison, one.output), levels.shares(one.comparison), end="\n\n")
        for name, sheet in one.sheets.items():
            print(f"{name}:")
            print_table(*sheet)
            print()
    for note in results.notes:
        if not is_warning(note):
            print(f"Note: {note}")


def _examine(
    options: argparse.Namespace,
    results: Results,
    output: str,
    bounds: Bounds | None,
    X: Array | None,
    show: Callable[[str], None],
) -> _Examined:
    settings = given_settings(options)
    settings[_LIMITS.name] = _LIMITS.parse(settings.get(_LIMITS.name))
    goal, crn = (p.parse(settings.pop(p.name, p.default)) for p in (GOAL, CRN))
    settings[BOUNDS.name] = bounds
    rows = ~np.isnan(results.outputs[output])
    if results.counts is not None:
        settings |= {"counts": results.counts[rows], "sd": results.deviations[output][rows]}
    show("fitting")
    y = results.outputs[output][rows]
    metamodel = fit(results.X[rows], y, options.method, factors=results.factors, crn=crn, **settings)
    found = findings.with_doubts(findings.examine(metamodel, [goal], show), results.notes)
    comparison = _compare(metamodel, options.compare) if options.compare else None
    return _Examined(
        output, metamodel, found, [] if X is None else findings.predictions(metamodel, X), comparison
    )


def _compare(metamodel: Metamodel, text: str) -> LevelComparison:
    name, _, rest = text.partition("=")
    pair = parse_levels(rest, verbatim=True)
    if len(pair) != 2:
        raise InputError(
            f"--compare needs a category and two of its levels, as in system=guided,basic, not {text!r}."
        )
    return metamodel.compare_levels(name.strip(), pair[0], pair[1], level=findings.LEVEL, seed=metamodel.seed)


def _content(flag: str, title: str, one: _Examined, results: Results) -> bytes:
    if flag == "csv":
        return csv_bytes(*(one.sheets.get("Predictions") or tables.fit_sheet(one.metamodel, one.findings)))
    if flag == "xlsx":
        return xlsx_bytes(
            tables.workbook(one.metamodel, one.output, one.findings, results.notes) | one.sheets
        )
    from csdweb.web.report import report  # Dash takes a second to load

    return report(title, one.metamodel, one.output, one.findings, results.notes, one.sheets)


def _record(one: _Examined, results: Results) -> dict[str, Any]:
    metamodel, found = one.metamodel, one.findings
    (optimum,) = found.optima.values()
    record = {
        "warnings": results.warnings,
        "inputs": metamodel.region.names,
        "output": one.output,
        "method": metamodel.name,
        "factors": as_json(results.factors),
        "design": metamodel.data.rows(metamodel.region),
        "replicates": int(metamodel.data.counts.sum()),
        "notes": [*results.notes, *found.notes],
        "validation": as_json(found.validation),
        "sensitivity": as_json(found.sensitivity),
        "optimum": as_json(optimum),
    }
    if one.comparison:
        record["comparison"] = {
            key: value for key, value in vars(one.comparison).items() if key != "contrast"
        }
    return record | ({"predictions": as_json(one.predictions)} if one.predictions else {})


def _print(metamodel: Metamodel, output: str, found: Findings) -> None:
    names, design = metamodel.region.names, metamodel.data.rows(metamodel.region)
    print(f"{output}: {metamodel.data.counts.sum():,} replicates at {len(design):,} points.\n")
    print_design(names, design[:_SHOWN_POINTS])
    if len(design) > _SHOWN_POINTS:
        print(f"... and {len(design) - _SHOWN_POINTS:,} more; --csv writes them all.")
    print()
    if found.validation:
        print(found.validation.verdict)
    if found.sensitivity and len(names) > 1:
        print("\nSobol indices, with 90% intervals:")
        header, rows = tables.sensitivity_sheet(found.sensitivity)
        print_table(header, ([name, *(f"{share:.3f}" for share in shares)] for name, *shares in rows))
        for note in found.sensitivity.notes:
            print(note)
    for best in found.optima.values():
        mean = estimate(best.predicted, best.lower, best.upper, "90% interval")
        print(f"\nThe predicted {best.goal}imum is {mean}.")
        _, rows = tables.optimum_sheet(metamodel.region, output, found)
        print_table(["input", "best", "may lie from", "to"], [row[1:] for row in rows][:-1])
        print(*best.notes, "", sep="\n")
    for note in found.notes:
        print(f"Note: {note}")
