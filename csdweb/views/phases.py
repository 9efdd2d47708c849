"""A step told slowly: its five phases, each with a sentence."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from csdweb.core.base.digits import number
from csdweb.views.steps import Scene, Step


class Phase(IntEnum):
    SIMULATE = 0
    FIT = 1
    DOUBT = 2  # how unsure the fit is: by resampling, by leaving out, or by its own formula
    SCORE = 3
    CHOOSE = 4


@dataclass(frozen=True)
class Told:
    """`paper` names the steps of van Beers and Kleijnen (2005, section 4), where the design is theirs."""

    name: str
    paper: str
    sentence: str


def told(scene: Scene, step: Step, before: Step | None) -> list[Told]:
    """An entry for each phase. `before` is the step before, if there is one."""
    names = ["Simulate", "Fit", "Resample" if step.bootstrapped else "Doubt", "Score", "Choose"]
    paper = ["steps 2, 3" if before else "steps 1 to 3", "step 4", "step 5", "step 6", "steps 7, 8"]
    sentences = [
        _simulated(scene, step, before),
        f"The metamodel is fitted to the averages at all {len(step.X):,} points.",
        _doubt(step),
        _scored(step),
        step.why,
    ]
    return [
        Told(name, steps if step.bootstrapped else "", sentence)
        for name, steps, sentence in zip(names, paper, sentences, strict=True)
    ]


def newest(step: Step, before: Step | None) -> list[int]:
    """The points that have gained replicates since the step before."""
    had = dict(zip(map(tuple, before.X), before.counts, strict=True)) if before else {}
    return [i for i, x in enumerate(step.X) if step.counts[i] > had.get(tuple(x), 0)]


def _simulated(scene: Scene, step: Step, before: Step | None) -> str:
    added = step.summary.replicates - (before.summary.replicates if before else 0)
    runs, points = "one run" if added == 1 else f"{added:,} replicates", newest(step, before)
    if before is None:
        return f"The design starts with {len(points):,} points, and {runs} in all."
    if len(points) != 1:
        return f"The simulation gives {runs} at {len(points):,} points."
    (point,) = points
    where = scene.region.describe(np.array(step.X[point]))
    average = number(step.means[point], step.half_widths[point])
    noun = "output" if step.counts[point] == 1 else "average"
    return f"The simulation gives {runs} at {where}. The {noun} there is {average}."


def _doubt(step: Step) -> str:
    if step.bootstrapped:
        return "Each point's replicates are resampled, and the metamodel is refitted, many times over."
    if step.curves:
        return "The thin curves are refits. Where they part, the fit is unsure."
    return "The metamodel says how unsure it is of its own prediction."


def _scored(step: Step) -> str:
    if not step.scores:
        return "No candidate is scored at this step."
    return f"Each of {len(step.scores):,} candidates gets a score: its {step.score_label}."
