"""What a simulator declares, so that the form, the command line and the comparisons can offer it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter, resolve
from csdweb.core.space.designs import even_settings
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region

_TEST_CELLS = 32  # on one input, as in the 2005 paper
_TEST_VALUES = 13  # of each of several inputs
_MOST_TEST_POINTS = 2500


class Simulator(ABC):
    """Anything that turns a point and a random stream into replicates."""

    name: str
    title: str
    summary: str
    region: Region
    settings: Mapping[str, Any] = {}
    defaults: Mapping[str, Any] = {}  # study settings that suit this simulator

    output: str | None = None  # the response's name among the outputs; None for the first
    output_label = "Output"
    length_output: str | None = None  # the denominator, where a replicate is a renewal cycle
    cost_output: str | None = None  # the output that measures simulated work, where that varies
    unit_cost = 1.0
    cost_unit = "runs"
    block = 1  # replicates drawn from one stream: cheaper than a stream each, for cheap models
    deterministic = False

    @abstractmethod
    def simulate(self, x: Array, rng: np.random.Generator) -> Any:
        """One block: a number or a dict of named numbers, each an array where `block` exceeds 1."""

    def describe(self) -> dict[str, Any]:
        """What a journal must know to tell this simulator from another."""
        return {"name": self.name, "factors": [factor.as_record() for factor in self.region.factors]}


class Model(Simulator):
    """A built-in simulator, whose true mean response is known."""

    parameters: ClassVar[tuple[Parameter, ...]]
    other_outputs: Mapping[str, str] = {}  # besides `output`, each with its label; `truths` knows them too

    def __init__(self, **settings: Any) -> None:
        self.settings = resolve(self.parameters, settings, f"The {self.name} model")
        self.region = Region(self._factors())

    @abstractmethod
    def _factors(self) -> Sequence[Factor]: ...

    @abstractmethod
    def truth(self, X: Array) -> Array:
        """The exact mean of `output`, (m, k) -> (m,)."""

    def truths(self, X: Array) -> dict[str, Array]:
        """The exact mean of each of `output_labels`."""
        return {self.output or "y": self.truth(X)}

    def truth_of(self, X: Array, name: str) -> Array:
        """One of `truths`, without the work of the others if it is the first."""
        return self.truth(X) if name == (self.output or "y") else self.truths(X)[name]

    @property
    def output_labels(self) -> dict[str, str]:
        """The outputs that can be studied, `output` first, each with the label of its axis."""
        return {self.output or "y": self.output_label, **self.other_outputs}

    def test_points(self) -> Array:
        """Where EIMSE is measured: cell midpoints of one input, a grid on a few, even points on many."""
        region = self.region
        if region.k == 1:
            return region.from_unit((np.arange(_TEST_CELLS)[:, None] + 0.5) / _TEST_CELLS)
        if (
            np.where(region.categorical, region.level_counts, _TEST_VALUES).prod(dtype=float)
            > _MOST_TEST_POINTS
        ):
            return even_settings(region, _MOST_TEST_POINTS)
        return np.unique(region.grid([_TEST_VALUES] * region.k), axis=0)

    @cached_property
    def test_set(self) -> tuple[Array, Array]:
        X = self.test_points()
        return X, self.truth(X)

    def describe(self) -> dict[str, Any]:
        return {**super().describe(), "model": dict(self.settings)}

    def _factor(self, name: str, low: str = "low", high: str = "high", *, integer: bool = False) -> Factor:
        """A factor whose ends are the parameters called `low` and `high`."""
        a, b = self.settings[low], self.settings[high]
        if a >= b:
            raise InputError(
                f"The lowest {name} ({a:g}) must be below the highest ({b:g}); swap or widen them.", low
            )
        return Factor(name, a, b, integer=integer)


def range_parameters(noun: str, low: float, high: float, limits: Mapping[str, Any]) -> tuple[Parameter, ...]:
    """The two ends of a single input's range; `limits` holds the bounds that both share."""
    return (
        Parameter("low", f"Lowest {noun}", "number", low, "Where the experimental region starts.", **limits),
        Parameter("high", f"Highest {noun}", "number", high, "Where the experimental region ends.", **limits),
    )
