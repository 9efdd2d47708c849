"""What a goal is: it says what must be known better, how far along the study is, and the answer so far."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.goals.posterior import Posterior


@dataclass(frozen=True)
class Unknowns:
    """An output's mean at the points `U` (m, k) of the unit cube, which the next runs should pin down.

    A run is worth the fall that it brings in their variances, weighted by `importance` (m,).
    """

    output: str
    U: Array
    importance: Array


class Goal(ABC):
    """A study's question, put to one step's fits. `posteriors` holds one for each output, the main one first."""

    def __init__(self, posteriors: Mapping[str, Posterior], settings: Mapping[str, Any]) -> None:
        self.posteriors, self.settings = posteriors, settings
        self.main = next(iter(posteriors.values()))
        self.region, self.data = self.main.metamodel.region, self.main.metamodel.data
        self.runs = int(self.data.counts.sum())

    # What a run is worth

    @abstractmethod
    def unknowns(self) -> list[Unknowns]: ...

    def candidates(self, rng: np.random.Generator) -> Array:
        """Points worth considering besides those that cover the region, (c, k) in the user's units."""
        return np.zeros((0, self.region.k))

    @property
    def worth_unit(self) -> float:
        """Turns a weighted fall in variance into the score that the user sees."""
        return 1.0

    @abstractmethod
    def benefit(self, score: float) -> str:
        """What a run with this score does: "lowers the mean squared error by 0.2"."""

    # How far along the study is

    @property
    @abstractmethod
    def runs_needed(self) -> int | None:
        """A forecast of the runs until the answer is good enough; None if the user set no such bar."""

    @abstractmethod
    def figures(self) -> dict[str, float]:
        """Finite numbers to show for this step."""

    @abstractmethod
    def standing(self) -> str:
        """The answer's quality as a clause: "the estimated error is 0.3"."""

    @abstractmethod
    def verdict(self) -> str:
        """The sentence that ends a study whose answer is good enough."""
