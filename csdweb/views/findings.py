"""What the analyst gets from a fit, as plain data for the journal and JSON, and as tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from csdweb.core.analysis.wording import extrapolations
from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import Metamodel
from csdweb.files.exports import whole
from csdweb.files.names import distinct

LEVEL = 0.9

Findings = Mapping[str, Any]
Sheet = tuple[list[str], list[list[Any]]]


def examine(
    metamodel: Metamodel, goals: Iterable[str], begin: Callable[[str], Any] = lambda stage: None
) -> dict[str, Any]:
    """`notes`, `validation` (None if no point can be left out), `sensitivity`, and `optima` by goal."""
    notes, validation = list(metamodel.notes), None
    begin("leaving out each point")
    try:
        validation = plain(metamodel.validate(level=LEVEL))
    except InputError as error:
        notes.append(str(error))
    begin("weighing the inputs")
    sensitivity = plain(metamodel.sobol_indices(level=LEVEL, seed=metamodel.seed))
    begin("looking for the best setting")
    optima = {goal: plain(metamodel.optimum(goal, level=LEVEL, seed=metamodel.seed)) for goal in goals}
    return {"notes": notes, "validation": validation, "sensitivity": sensitivity, "optima": optima}


def plain(result: Any) -> dict[str, Any]:
    return {name: v.tolist() if isinstance(v, np.ndarray) else v for name, v in vars(result).items()}


def predictions(metamodel: Metamodel, X: Array, *, brief: bool = False) -> list[dict[str, Any]]:
    """`extrapolation` says how a point lies beyond the data, and is empty where it does not.

    `brief` leaves out the gradient and the limits for one run, which a slider should not wait for.
    """
    with np.errstate(all="ignore"):
        columns = dict(
            zip(
                ("predicted", "lower", "upper"),
                (metamodel.predict(X), *metamodel.interval(X, LEVEL)),
                strict=True,
            )
        )
        if isinstance(metamodel, Auto) and not brief:
            columns["run_lower"], columns["run_upper"] = metamodel.run_interval(X, LEVEL)
        if not brief:
            columns["gradient"] = metamodel.gradient(X)
        reasons = extrapolations(metamodel, X)
    finite = np.isfinite(np.column_stack(list(columns.values()))).all(axis=1)
    if not finite.all():
        far = metamodel.region.describe(X[finite.argmin()])
        raise InputError(f"The point {far} is too far from the data; leave it out.")
    rows = zip(X.tolist(), *(values.tolist() for values in columns.values()), reasons, strict=True)
    return [dict(zip(("x", *columns, "extrapolation"), row, strict=True)) for row in rows]


def prediction_sheet(names: Sequence[str], points: Sequence[Mapping[str, Any]]) -> Sheet:
    limits = [key for key in points[0] if key not in ("x", "gradient", "extrapolation")]
    rows = [
        [*map(whole, p["x"]), *(p[key] for key in limits), *p["gradient"], p["extrapolation"]] for p in points
    ]
    return distinct([*names, *limits, *(f"slope_{name}" for name in names), "extrapolation"]), rows


def design_sheet(metamodel: Metamodel, findings: Findings) -> Sheet:
    data = metamodel.data
    columns = {
        "replicates": data.counts,
        "mean": data.means,
        "standard_error": np.sqrt(data.variances / data.counts),
        "predicted": metamodel.predict(data.X),
        **dict(zip(("lower", "upper"), metamodel.interval(data.X, LEVEL), strict=True)),
    }
    if check := findings["validation"]:
        columns |= {f"left_out_{name}": np.array(check[name]) for name in ("predicted", "lower", "upper")}
    rows = zip(data.X.tolist(), *(values.tolist() for values in columns.values()), strict=True)
    header = distinct(["point", *metamodel.region.names, *columns])
    return header, [[number, *map(whole, x), *rest] for number, (x, *rest) in enumerate(rows, 1)]


def sensitivity_sheet(findings: Findings) -> Sheet:
    parts = (
        findings["sensitivity"][key]
        for key in ("inputs", "first", "first_interval", "total", "total_interval")
    )
    rows = [
        [name, first, *around, total, *about]
        for name, first, around, total, about in zip(*parts, strict=True)
    ]
    return ["input", "first", "first_lower", "first_upper", "total", "total_lower", "total_upper"], rows


def optimum_sheet(names: Sequence[str], output: str, findings: Findings) -> Sheet:
    rows = []
    for goal, best in findings["optima"].items():
        rows += [
            [goal, name, x, *ends] for name, x, ends in zip(names, best["x"], best["region"], strict=True)
        ]
        rows.append([goal, output, best["predicted"], best["lower"], best["upper"]])
    return ["goal", "name", "value", "lower", "upper"], rows


def workbook(metamodel: Metamodel, output: str, findings: Findings, notes: Iterable[str]) -> dict[str, Sheet]:
    """`notes` are those on how the results were read."""
    verdict = [findings["validation"]["verdict"]] if findings["validation"] else []
    remarks = [
        f"The output is {output}. Limits are {LEVEL:.0%} intervals.",
        *verdict,
        *notes,
        *findings["notes"],
    ]
    return {
        "Design": design_sheet(metamodel, findings),
        "Sensitivity": sensitivity_sheet(findings),
        "Best setting": optimum_sheet(metamodel.region.names, output, findings),
        "Notes": (["note"], [[remark] for remark in remarks]),
    }
