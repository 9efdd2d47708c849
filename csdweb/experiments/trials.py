"""One run of a design on a built-in model, reduced to what comparisons and lessons keep of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from csdweb.core.analysis.accuracy import prediction_errors
from csdweb.core.base.digits import number
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators import MODELS
from csdweb.core.simulators.base import Model
from csdweb.core.strategies.base import Decision
from csdweb.core.study.study import Study
from csdweb.journal.codec import as_json
from csdweb.journal.lines import Record
from csdweb.running.drive import drive
from csdweb.views.charts import Chart, Series
from csdweb.views.steps import Scene, scene_of, step_of

_DRAWN = ("summary", "X", "means", "x", "prediction", "lower", "upper")


@lru_cache(maxsize=32)
def built_in(name: str, **settings: Any) -> Model:
    """One model a process, so that its exact truth is computed once."""
    return MODELS[name](**settings)


@lru_cache(maxsize=32)
def scene(model: Model, output: str = "") -> Scene:
    return scene_of(model, output)


def finished(model: Model, strategy: str, **settings: Any) -> Study:
    study = Study(model, strategy=strategy, **settings)
    drive(study)
    return study


def decisions(model: Model, strategy: str, **settings: Any) -> list[Decision]:
    """Every step of a run, with its reasoning."""
    steps: list[Decision] = []
    study = Study(model, strategy=strategy, **settings)
    study.on_step = steps.append
    drive(study)
    return steps


def outcome(study: Study, metamodel: Metamodel | None = None) -> Record:
    """The fit's errors, and what they cost."""
    assert isinstance(study.simulator, Model)
    cost = {"points": len(study.ledger.simulated), "replicates": study.replicates, "cost": study.cost}
    return cost | prediction_errors(metamodel or study.metamodel, study.simulator, study.output)


def frame(study: Study, decision: Decision | None = None) -> Record:
    """The fit at a step, or at the end, with the metamodel's own interval."""
    bare = (
        replace(decision, sketch=None, noise=None, goal=None)
        if decision
        else Decision(study.metamodel, None, "")
    )
    step = as_json(step_of(study, bare, study.ledger.plans))
    return {name: value for name, value in step.items() if name in _DRAWN}


def fit_limits(model: Model, frames: Sequence[Record], output: str = "") -> tuple[float, float]:
    """One scale for the truth, the averages and the predictions; a wild interval may leave it."""
    values = np.concatenate(
        [scene(model, output).truth or [], *(f[key] for f in frames for key in ("means", "prediction"))]
    )
    margin = 0.06 * (np.ptp(values) or 1) * (model.region.k != 2)
    return float(values.min() - margin), float(values.max() + margin)


def fit_chart(
    model: Model, title: str, drawn: Record, colour: int, limits: tuple[float, float], output: str = ""
) -> Chart:
    """A frame as a curve beside the truth, or on two inputs as a map with its points.

    On more inputs the curve runs along the first, with the others at their centre.
    """
    axes, names, X = scene(model, output).axes, model.region.names, np.array(drawn["X"])
    if model.region.k == 1:
        series = [
            Series(
                "band", "90% interval", drawn["x"], low=drawn["lower"], high=drawn["upper"], colour=colour
            ),
            Series("dashes", "Truth", axes[0], scene(model, output).truth or []),
            Series("line", "Prediction", drawn["x"], drawn["prediction"], colour=colour),
            Series("points", "Averages", X[:, 0], drawn["means"], colour=colour),
        ]
    elif model.region.k > 2:
        first = slice(len(axes[0]))
        low, high = drawn["lower"][first], drawn["upper"][first]
        series = [
            Series("band", "90% interval", axes[0], low=low, high=high, colour=colour),
            Series("dashes", "Truth", axes[0], (scene(model, output).truth or [])[first]),
            Series(
                "line",
                "Prediction, the other inputs at their centre",
                axes[0],
                drawn["prediction"][first],
                colour=colour,
            ),
        ]
    else:
        series = [
            Series(
                "map",
                scene(model, output).output,
                *axes,
                z=np.reshape(drawn["prediction"], (len(axes[1]), -1)),
            ),
            Series("points", "Design", X[:, 0], X[:, 1], colour=colour, numbered=len(X) <= 30),
        ]
    points, replicates, eimse = (number(drawn["summary"][key]) for key in ("points", "replicates", "eimse"))
    note = f"{points} points, {replicates} replicates; EIMSE {eimse}."
    y_label = names[1] if model.region.k == 2 else scene(model, output).output
    return Chart(f"fit {title}", title, names[0], y_label, series, note=note, limits=limits)


def fit_charts(model: Model, frames: Mapping[str, Record]) -> list[Chart]:
    """Several designs' frames on one scale, each in its own colour."""
    limits = fit_limits(model, list(frames.values()))
    return [fit_chart(model, title, drawn, j, limits) for j, (title, drawn) in enumerate(frames.items())]
