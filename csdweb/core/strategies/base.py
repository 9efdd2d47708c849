"""What a strategy is: a stateless rule from the replicates so far to the next ones."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter
from csdweb.core.data.observations import Observations
from csdweb.core.goals.base import Goal
from csdweb.core.metamodels.base import Metamodel, Sketch
from csdweb.core.space.region import Region

MAX_POINTS = 1000  # that the papers' strategies choose: each of their steps refits many times
FEWEST_TO_START = 5  # points that can stand in for a pilot; fewer say too little of the response's shape


@dataclass(frozen=True)
class Remaining:
    """What the study's limits still allow. Infinite where there is no limit."""

    points: float = math.inf
    replicates: float = math.inf
    cost: float = math.inf


@dataclass(frozen=True)
class Plan:
    """Simulate `replicates[i]` more at `X[i]` (user's units). A row equal to an old point returns to it."""

    X: Array
    replicates: Sequence[int]


@dataclass(frozen=True)
class State:
    """All that a strategy may know at a step. With no runs `remaining` it is asked only for its picture."""

    data: Observations
    remaining: Remaining
    rng: np.random.Generator
    costs: Array  # the mean cost of a replicate at each point, (n,)
    memory: Mapping[str, Any]  # the last decision's
    outputs: Mapping[str, Observations] = field(default_factory=dict)  # all that are named; `data` is first
    fitted: Mapping[str, Metamodel] = field(default_factory=dict)  # by output: fits to just these data
    pending: Plan | None = None  # runs that are still out
    failed: Array | None = None  # (f, k): a row for each failed run, if such places are to be avoided


@dataclass(frozen=True)
class Decision:
    """A step's plan, and the reasoning that the page shows. Without a plan, the study ends."""

    metamodel: Metamodel
    plan: Plan | None
    why: str
    candidates: Array | None = None  # (c, k), in the user's units
    scores: Array | None = None  # (c,)
    sketch: Sketch | None = None
    figures: Mapping[str, float] = field(default_factory=dict)  # finite numbers to show for this step
    memory: Mapping[str, Any] = field(default_factory=dict)  # JSON for the next step, kept in the journal
    caveat: str = ""  # what the reader must know before trusting this step's picture
    noise: Callable[[Array], Array] | None = None  # one replicate's fitted standard deviation at points
    goal: Goal | None = None  # the study's question put to this step's fits, with its answer


class Strategy(ABC):
    """Holds nothing but its settings, so that a resumed run decides exactly as an undisturbed one."""

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    score_label: ClassVar[str] = ""
    sequential: ClassVar[bool] = True
    refits: ClassVar[bool] = False  # whether its decisions come with a sketch
    takes_goals: ClassVar[bool] = False  # and several outputs, and failures to avoid
    needs_a_box: ClassVar[bool] = False  # of numbers: no categories, and no limits among the inputs
    needs_noise: ClassVar[bool] = False
    revisits: ClassVar[bool] = True  # whether it returns to old points, and spends a budget as it sees fit
    least_replicates = 1  # the smallest plan worth making

    @classmethod
    def declare(
        cls, given: Mapping[str, Any], defaults: Mapping[str, Any], deterministic: bool
    ) -> list[Parameter]:
        """The parameters that apply, where some depend on the choices `given` or on the simulator."""
        return list(cls.parameters)

    def __init__(self, region: Region, settings: Mapping[str, Any]) -> None:
        """`settings` holds a checked value for each of `parameters`, and the study's `seed`."""
        self.region = region
        self.settings = settings

    @abstractmethod
    def pilot(self, remaining: Remaining, rng: np.random.Generator) -> Plan:
        """The first points. Raises InputError, naming the smallest limit that works, if they do not fit."""

    def can_start_from(self, data: Observations) -> bool:
        """Whether results that were there before make a pilot needless.

        The papers' candidates lie between known points, so their pilot must still span the region.
        """
        return self.revisits and data.n >= max(self.region.k + 2, FEWEST_TO_START)

    @abstractmethod
    def decide(self, state: State) -> Decision: ...

    def goal(self, state: State) -> Goal | None:
        """The study's question, put to a fit of each output, if the strategy `takes_goals`."""
        return None

    @abstractmethod
    def fit(self, data: Observations, state: Mapping[str, Any] | None = None) -> Metamodel:
        """The metamodel that `decide` would use. The `state` of an earlier fit to these data saves its search."""
