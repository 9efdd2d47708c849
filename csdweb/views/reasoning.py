"""What a goal makes of the fits, ready to draw: its answer, where the best may lie, and its boundary."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.goals.answers import Best
from csdweb.core.goals.base import Goal
from csdweb.core.goals.truth import Truth
from csdweb.core.simulators.base import Model
from csdweb.core.space import sections
from csdweb.core.space.region import Region
from csdweb.core.study.study import Study
from csdweb.views.answers import Statement, statement_of
from csdweb.views.rounding import rounded

_VALUES = {1: 121, 2: 31}  # of each input at which a cut is drawn, by the number of inputs across it
_MOST_CUTS = 3  # a category with more levels shows the recommended one and its first


@dataclass(frozen=True)
class Cut:
    """The fit along one or two inputs, with the others as in `through`. On two, values run row by row.

    `chance` is that of meeting the limits on outputs, or of lying above the threshold.
    """

    title: str
    through: list[float]
    prediction: list[float]
    lower: list[float]
    upper: list[float]
    allowed: list[bool]  # by the limits on the inputs
    chance: list[float] | None = None


@dataclass(frozen=True)
class Reasoning:
    """The cuts run along the inputs numbered `across`, at the values in `axes`. There is one for each level of
    the category numbered `by`, if there is such a one.
    """

    statement: Statement
    output: str
    across: list[int]
    axes: list[list[float]]
    cuts: list[Cut]
    level: float
    by: int | None = None
    threshold: float | None = None
    best: list[float] | None = None
    plausible: list[list[float]] | None = None  # where else the best may lie
    true_best: list[float] | None = None  # of a built-in model


_truths: WeakKeyDictionary[Study, Truth] = WeakKeyDictionary()


def truth_of(study: Study) -> Truth | None:
    """The true answer to a study's question, where its model is a built-in one. It is searched for once."""
    if not isinstance(study.simulator, Model) or study.question.goal == "map":
        return None
    if study not in _truths or _truths[study].question is not study.question:
        _truths[study] = Truth(study.simulator, study.region, study.question)
    return _truths[study]


def against_truth(goal: Goal | None, truth: Truth | None) -> dict[str, float]:
    """The figures of a step's summary that plot the answer by step."""
    answer = goal.answer if goal else None
    if not isinstance(answer, Best):
        return {"true_answer": truth.above} if answer and truth else {}
    figures = {"best_lower": answer.lower, "best_upper": answer.upper}
    if truth:
        figures |= {"true_answer": truth.best.value, "true_at_best": truth.at(answer.x)[truth.output]}
    return figures


def reasoning_of(study: Study) -> Reasoning | None:
    """None where the fits themselves are the answer."""
    answer = study.answer
    if answer is None:
        return None
    goal, region, truth = study.goal(), study.region, truth_of(study)
    assert goal is not None
    best = answer if isinstance(answer, Best) else None
    across = np.flatnonzero(~region.categorical)[:2].tolist()
    by = next(iter(np.flatnonzero(region.categorical).tolist()), None)
    axes = [region.box.slice(j, _VALUES[len(across)])[:, j] for j in across]
    return Reasoning(
        statement=statement_of(answer),
        output=goal.output,
        across=across,
        axes=[axis.tolist() for axis in axes],
        cuts=[_cut(goal, x, across, axes) for x in _settings_to_cut(region, best, by)] if across else [],
        level=goal.question.level,
        by=by,
        threshold=goal.question.threshold,
        best=best.x.tolist() if best else None,
        plausible=np.unique(best.plausible, axis=0).tolist() if best else None,
        true_best=truth.best.x.tolist() if truth and best else None,
    )


def picture_count(region: Region) -> int:
    """How many figures a step's reasoning has: the cuts, and beside maps the candidates' worth."""
    numeric, categories = int((~region.categorical).sum()), region.level_counts[region.categorical]
    cuts = min(int(categories[0]), _MOST_CUTS) if len(categories) else 1
    return (cuts + 1 if numeric > 1 else cuts) if numeric else 0


def _settings_to_cut(region: Region, best: Best | None, by: int | None) -> list[Array]:
    x = best.x if best else region.centre
    if by is None:
        return [x]
    # The recommended level is always among them, and they keep their order from step to step.
    levels = sorted(list(dict.fromkeys([int(x[by]), *range(region.level_counts[by])]))[:_MOST_CUTS])
    return [np.where(np.arange(region.k) == by, level, x) for level in levels]


def _cut(goal: Goal, through: Array, across: list[int], axes: list[Array]) -> Cut:
    region, metamodel = goal.region, goal.main.metamodel
    X = sections.across(through, across, axes)
    points, held = region.labelled(X), [j for j in range(region.k) if j not in across]
    lower = upper = np.zeros(0)  # a map has no use for the band
    if len(across) == 1:
        lower, upper = metamodel.interval(points, goal.question.level)
    chance = goal.chance(X)
    return Cut(
        title=", ".join(f"{region.names[j]} = {region.factors[j].text(through[j])}" for j in held),
        through=through.tolist(),
        prediction=rounded(metamodel.predict(points)),
        lower=rounded(lower),
        upper=rounded(upper),
        allowed=region.contains(X).tolist(),
        chance=None if chance is None else chance.round(3).tolist(),
    )
