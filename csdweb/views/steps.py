"""Everything needed to draw a study's step. Pictures are drawn from these alone, with no fit."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from csdweb.core.analysis.accuracy import prediction_errors
from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.core.metamodels.base import Metamodel, Sketch
from csdweb.core.metamodels.kriging import SPIKES
from csdweb.core.simulators.base import Model, Simulator
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.core.space.sections import across
from csdweb.core.strategies.base import Decision
from csdweb.core.study.study import Study
from csdweb.views.findings import LEVEL, half_widths
from csdweb.views.reasoning import Reasoning, against_truth, reasoning_of, truth_of
from csdweb.views.rounding import rounded

_CURVES_SHOWN = 20  # more would hide the fit
_CURVE_VALUES = 2800  # in one step: with many points fewer curves are kept, or they would swamp the journal
_ON_A_LINE, _ON_A_SIDE = 121, 31  # values of an input at which a picture is drawn


@dataclass(frozen=True)
class Scene:
    """What stays the same from step to step. `axes` holds the values of each input at which all is drawn.

    Values such as `truth` run row by row of the second input on a map, and else slice by slice.
    """

    factors: list[Factor]
    axes: list[list[float]]
    output: str
    cost_unit: str
    truth: list[float] | None
    limits: list[str] = field(default_factory=list)  # among the inputs; pictures blank what they exclude

    @cached_property
    def region(self) -> Region:
        return Region(self.factors, self.limits)


@dataclass(frozen=True)
class Summary:
    """What the charts over all steps need, so that they never read the pictures."""

    points: int
    replicates: int
    cost: float
    lowest: float  # of all that the picture shows
    highest: float
    top_score: float
    top_spread: float
    # Against a built-in model's truth.
    eimse: float | None = None
    max_squared_error: float | None = None
    # A strategy's own figures.
    estimated_error: float | None = None
    half_width: float | None = None
    runs_to_halve: float | None = None
    runs_needed: float | None = None
    explore: float | None = None
    replicate: float | None = None
    # A goal's.
    best: float | None = None
    could_gain: float | None = None
    feasibility: float | None = None
    above: float | None = None
    below: float | None = None
    undecided: float | None = None
    best_lower: float | None = None
    best_upper: float | None = None
    true_answer: float | None = None  # a built-in model's best mean, or its share above the threshold
    true_at_best: float | None = None  # its mean at the recommended setting


@dataclass(frozen=True)
class Step:
    """Steps count from 1. `X` to `imprecise` have an entry a point; `prediction` to `spread` follow the axes."""

    index: int
    summary: Summary
    X: list[list[float]]
    means: list[float]
    counts: list[int]
    half_widths: list[float]
    imprecise: list[bool]
    candidates: list[list[float]]
    scores: list[float]
    score_label: str
    chosen: list[list[float]]
    why: str
    caveat: str
    notes: list[str]
    prediction: list[float]
    lower: list[float]
    upper: list[float]
    spread: list[float]
    band: str
    bootstrapped: bool  # whether the band and the spread are those of refits
    noise: list[float] | None = None
    reasoning: Reasoning | None = None  # a goal's
    state: dict[str, Any] | None = None  # the fit's, from three inputs on, for the profiler
    other_states: dict[str, dict[str, Any]] = field(default_factory=dict)  # of the design's other outputs
    # Where runs have failed: the chance of it along the axes, and the points at which one did.
    failure: list[float] | None = None
    failed: list[list[float]] | None = None
    # On one input. `x` stands in for the scene's axis.
    x: list[float] | None = None
    slope: list[float] | None = None
    curves: list[list[float]] | None = None
    curves_label: str | None = None
    rejected: list[list[float]] | None = None


def scene_of(simulator: Simulator, output: str = "", region: Region | None = None) -> Scene:
    """`region` is a study's, where limits have narrowed its simulator's."""
    region = region or simulator.region
    label, truth = output or simulator.output_label, None
    if isinstance(simulator, Model):
        name = output or next(iter(simulator.output_labels))
        label, truth = simulator.output_labels[name], rounded(simulator.truth_of(_drawn_points(region), name))
    axes = [axis.tolist() for axis in _axes(region)]
    return Scene(list(region.factors), axes, label, simulator.cost_unit, truth, region.limit_texts)


def step_of(study: Study, decision: Decision, index: int) -> Step:
    metamodel, data, region = decision.metamodel, decision.metamodel.data, study.region
    X, on_a_line = _drawn_points(region), region.k == 1
    if on_a_line:
        # With the design points among them, a curve with kinks still passes through its averages.
        X = np.unique(np.vstack([X, data.X[region.contains(data.X)]]), axis=0)
    sketch = metamodel.sketch() or decision.sketch
    curves = sketch.curves(region.to_unit(X)) if sketch else None
    band = sketch.band if sketch else ""
    prediction = rounded(metamodel.predict(region.labelled(X)))
    lower, upper, spread = map(rounded, _band(metamodel, X, curves if band else None))
    scores = [] if decision.scores is None else decision.scores.tolist()
    errors = (
        prediction_errors(metamodel, study.simulator, study.output)
        if isinstance(study.simulator, Model)
        else {}
    )
    inside = region.contains(X) | ~region.contains(X).any()  # a thin region may miss every drawn point
    goal = decision.goal
    failures = goal.failures if goal and goal.failures.seen else None
    summary = Summary(
        points=data.n,
        replicates=study.replicates,
        cost=study.cost,
        lowest=min(*compress(lower, inside), *compress(prediction, inside), *data.means.tolist()),
        highest=max(*compress(upper, inside), *compress(prediction, inside), *data.means.tolist()),
        top_score=max(scores, default=0),
        top_spread=max(compress(spread, inside)),
        **{name: float(value) for name, value in decision.figures.items() if math.isfinite(value)},
        **errors,
        **against_truth(decision.goal, truth_of(study)),
    )
    imprecise = {study.ledger.points[point].x for point in study.response.imprecise()}
    # It explains a picture that looks broken, so it goes above the picture.
    spikes = [note for note in metamodel.notes if isinstance(note, Note) and note.code == SPIKES]
    whose = f"{study.output}: " if goal and len(goal.posteriors) > 1 else ""
    return Step(
        index=index,
        summary=summary,
        X=data.X.tolist(),
        means=data.means.tolist(),
        counts=data.counts.tolist(),
        half_widths=_five_digits(half_widths(data).tolist()),
        imprecise=[tuple(x) in imprecise for x in data.X.tolist()],
        candidates=[] if decision.candidates is None else decision.candidates.tolist(),
        scores=_five_digits(scores),
        score_label=(decision.goal or study.strategy).score_label,
        chosen=[] if decision.plan is None else decision.plan.X.tolist(),
        why=decision.why,
        caveat=decision.caveat
        or (study.ledger.failure_note(avoided=study.avoids_failures) if study.ledger.failures else "")
        or " ".join(spikes),
        notes=[f"{whose}{note}" for note in metamodel.notes if note not in spikes],
        prediction=prediction,
        lower=lower,
        upper=upper,
        spread=spread,
        band=band or f"{LEVEL:.0%} interval",
        bootstrapped=bool(band),
        noise=rounded(decision.noise(region.labelled(X))) if decision.noise else None,
        reasoning=reasoning_of(study),
        state=metamodel.state if region.k > 2 else None,
        other_states=_other_states(decision) if region.k > 2 else {},
        failure=failures.chance(X).round(2).tolist() if failures else None,
        failed=failures.places.tolist() if failures else None,
        x=X[:, 0].tolist() if on_a_line else None,
        slope=rounded(metamodel.gradient(region.labelled(X))[:, 0]) if on_a_line else None,
        curves=_some_of(curves) if on_a_line and curves is not None else None,
        curves_label=sketch.label if on_a_line and sketch else None,
        rejected=_rejected(sketch, region.to_unit(X)) if on_a_line else None,
    )


def _other_states(decision: Decision) -> dict[str, dict[str, Any]]:
    fits = {name: p.metamodel for name, p in decision.goal.posteriors.items()} if decision.goal else {}
    return {name: fit.state for name, fit in fits.items() if fit.state and fit is not decision.metamodel}


def _slices(region: Region) -> list[Array]:
    return [region.slice(j, _ON_A_LINE if region.k == 1 else _ON_A_SIDE) for j in range(region.k)]


def _axes(region: Region) -> list[Array]:
    return [X[:, j] for j, X in enumerate(_slices(region))]


def _drawn_points(region: Region) -> Array:
    """A map row by row of its second input, or else a slice through the centre along each input."""
    if region.k == 2:
        return across(region.low, [0, 1], _axes(region))
    return np.vstack(_slices(region))


def _band(metamodel: Metamodel, X: Array, refits: Array | None) -> tuple[Array, Array, Array]:
    """Its lower and upper limits and the standard deviation: of the refits, or else the metamodel's own."""
    if refits is None:
        points = metamodel.region.labelled(X)
        return *metamodel.interval(points, LEVEL), np.sqrt(metamodel.variance(points))
    lower, upper = np.quantile(refits, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    return lower, upper, refits.std(axis=0, ddof=1)


def _rejected(sketch: Sketch | None, U: Array) -> list[list[float]] | None:
    return _some_of(sketch.rejected(U)) if sketch and sketch.rejected else None


def _some_of(curves: Array) -> list[list[float]]:
    affordable = max(_CURVE_VALUES // max(curves.shape[-1], 1), 1)
    return rounded(curves[: min(affordable, _CURVES_SHOWN)])


def _five_digits(values: list[float]) -> list[float]:
    return [float(f"{value:.5g}") for value in values]
