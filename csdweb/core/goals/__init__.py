"""What a study is for: what a run is worth, how far along the study is, and the answer so far."""

from collections.abc import Mapping

from csdweb.core.base.arrays import Array
from csdweb.core.goals.base import Goal
from csdweb.core.goals.failures import Failures
from csdweb.core.goals.mapping import Map
from csdweb.core.goals.optimum import Optimise
from csdweb.core.goals.posterior import Posterior
from csdweb.core.goals.question import GoalName, Question
from csdweb.core.goals.threshold import Threshold
from csdweb.core.metamodels.auto import Auto

GOALS: dict[GoalName, type[Goal]] = {
    "map": Map,
    "minimize": Optimise,
    "maximize": Optimise,
    "threshold": Threshold,
}


def goal_of(question: Question, fits: Mapping[str, Auto], failed: Array | None = None) -> Goal:
    """The question, put to a fit of each output, the main one first. `failed` has a row for each failed run."""
    main = next(iter(fits.values()))
    failures = Failures(main.region, main.data.X, main.data.counts, failed)
    return GOALS[question.goal](question, {name: Posterior(fit) for name, fit in fits.items()}, failures)
