"""A study and its findings as tables for a file: each is a header and its rows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from csdweb.core.analysis.sensitivity import SobolIndices
from csdweb.core.base.arrays import Array
from csdweb.core.data.replicates import Block
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.factors import Label
from csdweb.core.space.region import Region
from csdweb.core.study.events import Proposed
from csdweb.core.study.study import Study
from csdweb.files.exports import whole
from csdweb.files.interpret.levels import POOL
from csdweb.files.names import distinct
from csdweb.views.answers import Statement
from csdweb.views.findings import LEVEL, Findings, Prediction

Sheet = tuple[list[str], Iterable[list[Any]]]


def cells(region: Region, x: Array | Sequence[float]) -> list[Label]:
    """A point as a program or a person would write it: labels, and 3 for 3.0."""
    return [
        f.value(value) if f.levels else whole(float(value))
        for f, value in zip(region.factors, x, strict=True)
    ]


def shown_cells(region: Region, x: Array | Sequence[float]) -> list[Label]:
    """The same for a page, where a number has only the digits that its range needs."""
    return [
        f.value(value) if f.levels else float(f.text(value).replace(",", ""))
        for f, value in zip(region.factors, x, strict=True)
    ]


def design_sheet(study: Study) -> Sheet:
    data = study.data
    errors = np.sqrt(data.variances / data.counts)
    columns = zip(data.X, data.means.tolist(), errors.tolist(), data.counts.tolist(), strict=True)
    rows = ([number, *cells(study.region, x), *rest] for number, (x, *rest) in enumerate(columns, 1))
    return ["point", *study.region.names, "mean", "standard_error", "replicates"], rows


def replicate_sheet(study: Study) -> Sheet:
    """Every replicate or summary row, point by point."""
    names = study.ledger.outputs or [study.output]

    def columns(block: Block) -> list[Sequence[Any]]:
        return [*map(block.values, names), *_summary_columns(study, block, names)]

    rows = (
        [number, start + r + 1, *cells(study.region, point.x), *values]
        for number, point in enumerate(study.ledger.simulated, 1)
        for start, block in point.in_order()
        for r, values in enumerate(zip(*columns(block), strict=True))
    )
    return ["point", "replicate", *study.region.names, *names, *_summary_header(study, names)], rows


def _summary_header(study: Study, names: Sequence[str]) -> list[str]:
    return ["replicates", *(f"{name} sd" for name in names)] if study.ledger.summarised else []


def _summary_columns(study: Study, block: Block, names: Sequence[str]) -> list[Sequence[Any]]:
    return [block.row_counts(), *map(block.row_sds, names)] if study.ledger.summarised else []


def added_sheet(study: Study) -> Sheet:
    """The results that were added, in the order of their files."""
    additions, names = study.ledger.additions, study.response.names()
    seeded = any(added.seeds for added in additions)

    def rows() -> Iterable[list[Any]]:
        for added in additions:
            points, missing = [cells(study.region, x) for x in added.X], [None] * len(added.point)
            columns = [added.outputs.get(name, missing) for name in names]
            block = Block(added.outputs, counts=added.counts, sds=added.sds or {})
            columns += map(list, _summary_columns(study, block, names))
            if seeded:
                columns.insert(0, [None if seed is None else whole(seed) for seed in added.seeds or missing])
            for point, *values in zip(added.point, *columns, strict=True):
                yield [*points[point], *values]

    return distinct(
        [*study.region.names, *(["seed"] if seeded else []), *names, *_summary_header(study, names)]
    ), rows()


def proposal_sheet(
    region: Region, proposal: Proposed, levels: Mapping[str, str]
) -> tuple[list[str], list[list[Any]]]:
    """With a column for each text factor that is held at one of its `levels`, so that the file says it all."""
    fixed = {name: level for name, level in levels.items() if level != POOL and name not in region.names}
    taken = [name.casefold() for name in (*region.names, *fixed)]
    run_column = "run_id" if "run" in taken else "run"
    seed_column = "run_seed" if "seed" in taken else "seed"
    rows = [
        [number, *cells(region, x), *fixed.values(), seed]
        for number, (x, seed) in enumerate(zip(proposal.X, proposal.seeds, strict=True), proposal.first)
    ]
    return [run_column, *region.names, *fixed, seed_column], rows


def prediction_sheet(names: Sequence[str], points: Sequence[Prediction]) -> tuple[list[str], list[list[Any]]]:
    limits = ["predicted", "lower", "upper"]
    if points[0].run_lower is not None:
        limits += ["run_lower", "run_upper"]
    rows = [
        [
            *(whole(value) if isinstance(value, float) else value for value in point.x),
            *(getattr(point, name) for name in limits),
            *(point.gradient or ()),
            point.extrapolation,
        ]
        for point in points
    ]
    return distinct([*names, *limits, *(f"slope_{name}" for name in names), "extrapolation"]), rows


def fit_sheet(metamodel: Metamodel, findings: Findings) -> Sheet:
    """The design, with the fit at each point."""
    data, region = metamodel.data, metamodel.region
    points = region.labelled(data.X)
    columns = {
        "replicates": data.counts,
        "mean": data.means,
        "standard_error": np.sqrt(data.variances / data.counts),
        "predicted": metamodel.predict(points),
    }
    columns["lower"], columns["upper"] = metamodel.interval(points, LEVEL)
    if check := findings.validation:
        columns |= {"left_out_predicted": check.predicted, "left_out_lower": check.lower}
        columns["left_out_upper"] = check.upper
    rows = zip(data.X, *(values.tolist() for values in columns.values()), strict=True)
    header = distinct(["point", *region.names, *columns])
    return header, [[number, *cells(region, x), *rest] for number, (x, *rest) in enumerate(rows, 1)]


def sensitivity_sheet(indices: SobolIndices) -> Sheet:
    shares = np.column_stack([indices.first, indices.first_interval, indices.total, indices.total_interval])
    rows = [[name, *row] for name, row in zip(indices.inputs, shares.tolist(), strict=True)]
    return ["input", "first", "first_lower", "first_upper", "total", "total_lower", "total_upper"], rows


def optimum_sheet(region: Region, output: str, findings: Findings) -> Sheet:
    rows: list[list[Any]] = []
    for goal, best in findings.optima.items():
        for factor, value, ends in zip(region.factors, best.x, best.region.tolist(), strict=True):
            rows.append([goal, factor.name, factor.value(value), *([None, None] if factor.levels else ends)])
        rows.append([goal, output, best.predicted, best.lower, best.upper])
    return ["goal", "name", "value", "lower", "upper"], rows


def answer_sheet(statement: Statement) -> Sheet:
    sentences = [*statement.warnings, statement.headline, *statement.lead, *statement.details]
    rows = [[sentence] for sentence in sentences]
    for listing in statement.listings:
        rows += [[], [listing.title], listing.header, *listing.rows]
    return ["answer"], rows


def workbook(metamodel: Metamodel, output: str, findings: Findings, notes: Iterable[str]) -> dict[str, Sheet]:
    """`notes` are those on how the results were read."""
    remarks = [f"The output is {output}. Limits are {LEVEL:.0%} intervals."]
    if findings.validation:
        remarks.append(findings.validation.verdict)
    for best in findings.optima.values():
        remarks += [f"The best setting ({best.goal}): {note}" for note in best.notes]
    if findings.sensitivity:
        remarks += [f"The Sobol indices: {note}" for note in findings.sensitivity.notes]
    sheets = {"Design": fit_sheet(metamodel, findings)}
    if findings.sensitivity:
        sheets["Sensitivity"] = sensitivity_sheet(findings.sensitivity)
    sheets["Best setting"] = optimum_sheet(metamodel.region, output, findings)
    sheets["Notes"] = (["note"], [[remark] for remark in (*remarks, *notes, *findings.notes)])
    return sheets
