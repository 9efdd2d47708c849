"""What a goal is: it says what must be known better, how far along the study is, and the answer so far."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.core.goals.answers import Answer
from csdweb.core.goals.failures import Failures
from csdweb.core.goals.posterior import Posterior
from csdweb.core.goals.question import Question

# A handful of runs can look precise by luck, so no answer is final before this many and as many again for
# each two inputs. Half will do without noise.
LEAST_RUNS = 20
# An output that never changed is believed after this many runs: a 1% event would have shown, 19 times in 20.
CONSTANT_RUNS = 300
# A fit that fails its validation holds the study up, but not for ever: for this many times the least runs.
PATIENCE = 10
NOISY_RATE = 0.45  # errors fall as runs^-rate, a little slower than an average's
SMOOTHNESS = 2.5  # without noise the rate is this over the number of inputs, as for a Matérn 5/2 kernel


@dataclass(frozen=True)
class Unknowns:
    """An output's mean at the points `U` (m, k) of the unit cube, which the next runs should pin down.

    A run is worth the fall that it brings in their variances, weighted by `importance` (m,).
    With `against` (k,), the unknowns are the differences from the mean at that point.
    """

    output: str
    U: Array
    importance: Array
    against: Array | None = None


class Goal(ABC):
    """A study's question, put to one step's fits. `posteriors` holds one for each output, the main one first."""

    score_label: ClassVar[str]

    def __init__(self, question: Question, posteriors: Mapping[str, Posterior], failures: Failures) -> None:
        self.question, self.posteriors, self.failures = question, posteriors, failures
        self.output, self.main = next(iter(posteriors.items()))
        self.region, self.data = self.main.metamodel.region, self.main.metamodel.data
        self.runs = int(self.data.counts.sum())

    # What a run is worth

    @abstractmethod
    def unknowns(self, runs_left: float) -> list[Unknowns]:
        """What to learn, with about `runs_left` to come, the next ones included."""

    def candidates(self, rng: np.random.Generator) -> Array:
        """Points worth considering besides those that cover the region, (c, k) in the user's units."""
        return np.zeros((0, self.region.k))

    def open_to_surprise(self, X: Array) -> Array:
        """Whether a run that ignores the fits is worth making at each point."""
        return np.ones(len(X), dtype=bool)

    @property
    def has_endgame(self) -> bool:
        """Whether the last runs must be aimed so finely that the steps should shrink towards the end."""
        return False

    @property
    def resolved(self) -> bool:
        """Whether all that is left unknown is rounding error, which must not steer the runs."""
        return False

    @property
    def worth_unit(self) -> float:
        """Turns a weighted fall in variance into the score that the user sees."""
        return 1.0

    @abstractmethod
    def purpose(self, runs_left: float, new: float, old: float, per: str) -> str:
        """Why these runs, as a clause. `new` and `old` are the best such points' scores, `per` run or cost."""

    # The answer so far

    @property
    def answer(self) -> Answer | None:
        """None where the fits themselves are the answer."""
        return None

    def chance(self, X: Array) -> Array | None:
        """That each point lies on the right side of the goal's boundary; None if it has none."""
        return None

    @abstractmethod
    def figures(self) -> dict[str, float]:
        """Finite numbers to show for this step."""

    @abstractmethod
    def standing(self) -> str:
        """The answer's quality as a clause: "the estimated error is 0.3"."""

    # When to stop

    @abstractmethod
    def runs_to_tolerance(self) -> int | None:
        """A forecast of the runs until the fits call the answer good enough; None if the user set no bar."""

    @abstractmethod
    def achievement(self) -> str:
        """How the answer meets the user's bar, as a clause."""

    @property
    def decisive(self) -> Mapping[str, Posterior]:
        """The outputs that the answer rests on."""
        return self.posteriors

    @cached_property
    def runs_needed(self) -> int | None:
        """As `runs_to_tolerance`, but 0 only once the fits can be believed."""
        forecast = self.runs_to_tolerance()
        if forecast is None:
            return None
        least = max(self._least_runs(posterior) for posterior in self.decisive.values())
        needed = max(forecast, least - self.runs, 0)
        if not needed and self.fails_validation:
            return max(min(self.runs // 2, PATIENCE * least - self.runs), 0)
        return needed

    @cached_property
    def warnings(self) -> list[Note]:
        """What their validation says against the decisive fits. Every answer begins with these."""
        warnings = []
        for name, posterior in self.decisive.items():
            if warning := posterior.metamodel.warning():
                named = f"For {name}: {warning}" if len(self.posteriors) > 1 else warning
                warnings.append(Note(named, getattr(warning, "code", "")))
        return warnings

    @cached_property
    def fails_validation(self) -> bool:
        return any(posterior.fails_validation() for posterior in self.decisive.values())

    def verdict(self) -> str:
        """The sentence that ends a study which needs no more runs."""
        sentence = f"After {self.runs:,} runs {self.achievement()}."
        if self.fails_validation:
            return f"{sentence} That is not assured: so many runs have not made the fit pass its validation."
        return sentence

    def runs_to_shrink(self, factor: float, posterior: Posterior) -> int:
        """The further runs that divide an output's error by `factor`; 0 or less if that is 1 or less."""
        rate = max(SMOOTHNESS / self.region.k, 0.5) if posterior.deterministic else NOISY_RATE
        return math.ceil(self.runs * (min(factor, 1e6) ** (1 / rate) - 1))

    def usable(self, X: Array) -> Array:
        """The rows of `X` where the simulator is expected to work; all of them if it is at none."""
        works = ~self.failures.avoided(X)
        return X[works] if works.any() else X

    def _least_runs(self, posterior: Posterior) -> int:
        if posterior.constant:
            return CONSTANT_RUNS
        least = LEAST_RUNS + LEAST_RUNS * self.region.k // 2
        return least // 2 if posterior.exact else least
