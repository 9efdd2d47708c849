"""Everything needed to draw a step, as plain data for the journal."""

import math
from typing import Any

import numpy as np
from scipy.special import stdtrit

from csdweb.core.analysis.accuracy import prediction_errors
from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.monotone import MonotoneKriging
from csdweb.core.simulators.base import Model, Simulator
from csdweb.core.space.region import Region
from csdweb.core.strategies.base import Decision, Sketch
from csdweb.core.study.ledger import Record
from csdweb.core.study.study import Study

LEVEL = 0.9
_CURVES_SHOWN = 20
_LINE, _SIDE = 121, 31


def _slices(region: Region) -> list[Array]:
    return [region.slice(j, {1: _LINE}.get(region.k, _SIDE)) for j in range(region.k)]


def axes(region: Region) -> list[Array]:
    """The values of each input at which pictures are drawn."""
    return [X[:, j] for j, X in enumerate(_slices(region))]


def _drawn_points(region: Region) -> Array:
    """A map row by row of its second input, or else a slice through the centre along each input."""
    if region.k == 2:
        return np.stack(np.meshgrid(*axes(region)), axis=-1).reshape(-1, 2)
    return np.vstack(_slices(region))


def scene_record(simulator: Simulator, output: str = "") -> Record:
    """What stays the same from step to step: the axes, their labels and the truth."""
    region = simulator.region
    return {
        "type": "scene",
        "factors": [vars(factor) for factor in region.factors],
        "axes": [axis.tolist() for axis in axes(region)],
        "output": output or simulator.output_label,
        "cost_unit": simulator.cost_unit,
        "truth": _rounded(simulator.truth(_drawn_points(region))) if isinstance(simulator, Model) else None,
    }


def step_record(study: Study, decision: Decision) -> Record:
    """`summary` is what the charts over all steps need, so that they never read the pictures."""
    metamodel, data = decision.metamodel, decision.metamodel.data
    view = _view(study.region, decision)
    several = data.counts > 1
    t = stdtrit(np.maximum(data.counts - 1, 1), (1 + LEVEL) / 2)
    half_widths = np.where(several, t * np.sqrt(np.where(several, data.variances, 0) / data.counts), 0)
    scores = [] if decision.scores is None else decision.scores.tolist()
    summary: dict[str, Any] = {
        "points": data.n,
        "replicates": study.replicates,
        "cost": study.cost,
        "lowest": min(*view["lower"], *view["prediction"], *data.means.tolist()),
        "highest": max(*view["upper"], *view["prediction"], *data.means.tolist()),
        "top_score": max(scores, default=0),
        "top_spread": max(view["spread"]),
        **{name: float(value) for name, value in decision.figures.items() if math.isfinite(value)},
    }
    if isinstance(study.simulator, Model):
        summary.update(prediction_errors(metamodel, study.simulator))
    imprecise = {study.ledger.points[index].x for index in study.response.imprecise()}
    return {
        "type": "step",
        "index": study.ledger.plans,
        "summary": summary,
        "X": data.X.tolist(),
        "means": data.means.tolist(),
        "counts": data.counts.tolist(),
        "half_widths": half_widths.tolist(),
        "imprecise": [tuple(x) in imprecise for x in data.X.tolist()],
        "candidates": [] if decision.candidates is None else decision.candidates.tolist(),
        "scores": [float(f"{score:.5g}") for score in scores],
        "score_label": study.strategy.score_label,
        "chosen": [] if decision.plan is None else decision.plan.X.tolist(),
        "why": decision.why,
        "caveat": decision.caveat or (study.ledger.failure_note() if study.ledger.failures else ""),
        "notes": list(metamodel.notes),
        # From three inputs on, the page rebuilds the fit for its profiler.
        **({"state": metamodel.state} if isinstance(metamodel, Auto) and study.region.k > 2 else {}),
        **view,
    }


def _view(region: Region, decision: Decision) -> dict[str, Any]:
    metamodel, X = decision.metamodel, _drawn_points(region)
    view: dict[str, Any] = {}
    if region.k == 1:
        # With the design points among them, a curve with kinks still passes through its averages.
        X = np.unique(np.vstack([X, metamodel.data.X]), axis=0)
        view["x"], view["slope"] = X[:, 0].tolist(), _rounded(metamodel.gradient(X)[:, 0])
    U = region.to_unit(X)
    sketch = decision.sketch
    if isinstance(metamodel, MonotoneKriging):
        rejected = metamodel.rejected_curves if metamodel.kept < metamodel.tried else None
        sketch = Sketch(
            f"Kept: {metamodel.kept} of {metamodel.tried:,}", metamodel.kept_curves, rejected=rejected
        )
    curves = sketch.curves(U) if sketch else None
    if sketch and curves is not None and sketch.band:
        lower, upper = np.quantile(curves, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
        spread, view["band"] = curves.std(axis=0, ddof=1), sketch.band
    else:
        lower, upper = metamodel.interval(X, LEVEL)
        spread, view["band"] = np.sqrt(metamodel.variance(X)), "90% interval"
    if sketch and curves is not None and region.k == 1:
        view["curves"], view["curves_label"] = _rounded(curves[:_CURVES_SHOWN]), sketch.label
        if sketch.rejected:
            view["rejected"] = _rounded(sketch.rejected(U)[:_CURVES_SHOWN])
    if decision.noise:
        view["noise"] = _rounded(decision.noise(X))
    columns = {"prediction": metamodel.predict(X), "lower": lower, "upper": upper, "spread": spread}
    return view | {name: _rounded(values) for name, values in columns.items()}


def _rounded(values: Array) -> list[Any]:
    """Six digits of the range: finer than any screen, at a third of the bytes."""
    extent = np.ptp(values) if values.size else 0
    return (values.round(min(6 - math.ceil(math.log10(extent)), 300)) if extent else values).tolist()
