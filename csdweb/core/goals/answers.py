"""What a goal answers. docs/guides/goals.md describes the fields."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from csdweb.core.base.arrays import Array
from csdweb.core.base.notes import Note
from csdweb.core.base.shown import Shown
from csdweb.core.goals.question import OutputLimit
from csdweb.core.space.factors import Label
from csdweb.core.space.region import Region


class Estimate(NamedTuple):
    """An output's mean, with its interval."""

    predicted: float
    lower: float
    upper: float

    def __float__(self) -> float:
        return self.predicted


@dataclass(frozen=True, eq=False)
class Setting:
    """One setting of the inputs, and what the fits say of it."""

    x: Array  # (k,), with a category's position
    inputs: dict[str, Label]
    predicted: float  # the objective's mean, with its interval
    lower: float
    upper: float
    outputs: dict[str, Estimate]
    chances: dict[str, float]  # that each limit on an output holds, by its text
    feasibility: float  # the chance that they all do; 1 if there is none
    feasible: bool  # whether that chance is as high as the user asked


@dataclass(frozen=True, eq=False)
class Luckiest:
    """The single run with the best objective, among those that met the limits if any did."""

    observed: float
    setting: Setting
    why: str  # it was not chosen


@dataclass(frozen=True)
class Confirmation:
    """Further runs at one setting, on fresh random numbers. No fit uses them, so no choice flatters them."""

    inputs: dict[str, Label]
    runs: int
    failed: int
    outputs: dict[str, Estimate]  # each average, with Student's interval
    agrees: bool  # whether every average is within sampling error of what the fits predicted
    verdict: str


@dataclass(frozen=True, eq=False)
class Best(Setting, Shown):
    """The recommended setting. If it is not `feasible`, none surely is yet, and this one comes nearest."""

    goal: Literal["minimize", "maximize"]
    output: str
    level: float  # of the intervals
    required: float  # the feasibility that was asked for
    hopeless: bool  # whether it is all but sure that no setting meets the limits
    margin_cost: float  # how much better the objective is at `even_odds`; 0 without one
    even_odds: Setting | None  # the best setting that is as likely to meet the limits as not, if another
    could_gain: float  # at `level`, no setting that meets the limits is better by more than this
    plausible: Array  # (s, k): the best settings of surfaces that fit the runs as well
    ranges: dict[str, tuple[Label, ...]]  # where most of those lie: an input's low and high, or its levels
    alternatives: tuple[Setting, ...]  # that are about as good, and unlike each other
    by_level: dict[str, Mapping[Label, Setting]]  # for each category, the best setting at each level
    luckiest: Luckiest | None  # None if that run was made at this setting, or is no better than its mean
    notes: tuple[Note, ...]
    region: Region = field(repr=False)  # which knows how to write a setting
    limits: tuple[OutputLimit, ...] = field(repr=False)  # those of `chances`
    confirmation: Confirmation | None = None


@dataclass(frozen=True)
class Crossing:
    """Where the mean crosses the threshold along the one numeric input, with the undecided stretch around it."""

    input: str
    value: float
    lower: float
    upper: float
    rising: bool
    levels: dict[str, Label]  # of the categories, if there are any


@dataclass(frozen=True)
class Split(Shown):
    """How a threshold divides the region. `above`, `below`, `undecided` and `failing` are shares that sum to 1."""

    output: str
    threshold: float
    level: float  # a point is surely on one side if the whole of its interval at this level is
    above: float
    below: float
    undecided: float
    failing: float  # where the simulator is expected to fail
    misplaced: float  # the share expected to lie on the other side than predicted
    crossings: tuple[Crossing, ...]  # empty unless just one input is a number
    notes: tuple[Note, ...]


Answer = Best | Split
