"""What the analyst gets from a fit: whether to trust it, what matters, the best setting, and predictions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import stdtrit

from csdweb.core.analysis.optimum import Optimum
from csdweb.core.analysis.sensitivity import SobolIndices
from csdweb.core.analysis.validation import Validation
from csdweb.core.analysis.wording import extrapolations
from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.factors import Factor, Label
from csdweb.files.codes import Code
from csdweb.views.reasoning import Reasoning

LEVEL = 0.9  # of every interval that is shown
STAGES = ("leaving out each point", "weighing the inputs", "looking for the best setting")


@dataclass(frozen=True, kw_only=True)
class Findings:
    """`optima` are by goal. What cannot be had of this fit is None, and a note says why."""

    notes: list[str] = field(default_factory=list)
    validation: Validation | None = None
    sensitivity: SobolIndices | None = None
    optima: dict[str, Optimum] = field(default_factory=dict)


def with_doubts(findings: Findings, notes: Iterable[str]) -> Findings:
    """If the `notes` on the results say that their inputs may be the wrong columns, the verdict says it first."""
    check = findings.validation
    if check is None or not any(getattr(note, "code", "") == Code.DOUBTFUL_GUESS for note in notes):
        return findings
    doubt = "It is doubtful which columns are the inputs, and this verdict holds only if the guess is right."
    grade = "poor" if check.grade == "poor" else "unknown"
    qualified = replace(
        check, grade=grade, cause=Code.DOUBTFUL_GUESS.value, verdict=f"{doubt} {check.verdict}"
    )
    return replace(findings, validation=qualified)


@dataclass(frozen=True, kw_only=True)
class StoredFit(Findings):
    """The fit of one output after so many `uploads`, or else its `problem`. It is a cache, never the truth.

    A job stores the `state` first, so that the page can draw, and the whole once it is `examined`.
    """

    output: str
    uploads: int
    factors: list[Factor]
    state: dict[str, Any] | None = None
    rough: bool | None = None  # a first look at many points; the fit itself is still to come
    problem: str | None = None
    reasoning: Reasoning | None = None  # with the response of a study of files that has a goal

    @property
    def examined(self) -> bool:
        return bool(self.optima)


@dataclass(frozen=True)
class Prediction:
    """The mean at `x` with its limits, and those of one new run if the metamodel gives them.

    `extrapolation` says how the point lies beyond the data, and is empty where it does not.
    """

    x: list[Label]
    predicted: float
    lower: float
    upper: float
    extrapolation: str
    run_lower: float | None = None
    run_upper: float | None = None
    gradient: list[float | None] | None = None  # a category has no slope


def examine(
    metamodel: Metamodel, goals: Iterable[str], begin: Callable[[str], Any] = lambda stage: None
) -> Findings:
    """`begin` hears of each of the `STAGES`."""
    notes, seed = list(metamodel.notes), metamodel.seed
    validation = sensitivity = None
    begin(STAGES[0])
    try:
        validation = metamodel.validate(level=LEVEL)
    except InputError as error:
        notes.append(str(error))
    begin(STAGES[1])
    try:
        sensitivity = metamodel.sobol_indices(level=LEVEL, seed=seed)
    except InputError as error:
        notes.append(str(error))
    begin(STAGES[2])
    optima = {goal: metamodel.optimum(goal, level=LEVEL, seed=seed) for goal in goals}
    return Findings(notes=notes, validation=validation, sensitivity=sensitivity, optima=optima)


def predictions(metamodel: Metamodel, X: Array, *, brief: bool = False) -> list[Prediction]:
    """`brief` leaves out the gradient and the limits for one run, which a slider should not wait for."""
    points = metamodel.region.labelled(X)
    with np.errstate(all="ignore"):
        columns = {"predicted": metamodel.predict(points)}
        columns["lower"], columns["upper"] = metamodel.interval(points, LEVEL)
        if metamodel.has_run_interval and not brief:
            columns["run_lower"], columns["run_upper"] = metamodel.run_interval(points, LEVEL)
        if not brief:
            columns["gradient"] = metamodel.gradient(points)
        reasons = extrapolations(metamodel, X)
    finite = np.isfinite(np.column_stack(list(columns.values()))).all(axis=1)
    if not finite.all():
        far = metamodel.region.describe(X[finite.argmin()])
        raise InputError(f"The point {far} is too far from the data; leave it out.")
    if not brief:
        columns["gradient"] = columns["gradient"].astype(object)
        columns["gradient"][:, metamodel.region.categorical] = None
    return [
        Prediction(
            x=x, extrapolation=reason, **{name: values[i].tolist() for name, values in columns.items()}
        )
        for i, (x, reason) in enumerate(zip(points.tolist(), reasons, strict=True))
    ]


def half_widths(data: Observations) -> Array:
    """Of each average's own interval, (n,); 0 for a single replicate."""
    quantile = stdtrit(np.maximum(data.counts - 1, 1), (1 + LEVEL) / 2)
    return quantile * np.sqrt(np.nan_to_num(data.variances) / data.counts)
