"""Everything that can happen to a study. It changes through these alone, so a journal of them restores it.

Points and replicates are numbered from 0. `X` holds a row a point, with a category's position.
"""

from dataclasses import dataclass, field
from typing import Any

from csdweb.core.base.notes import Note
from csdweb.core.data.replicates import Outputs
from csdweb.core.space.factors import Factor

# An added output that came without a name. It stands for the study's response, whatever that is called.
UNNAMED = ""


@dataclass(frozen=True)
class Planned:
    """The pilot or a step's choice: `replicates[i]` more at `X[i]`. `memory` is the strategy's."""

    X: list[list[float]]
    replicates: list[int]
    memory: dict[str, Any]


@dataclass(frozen=True)
class MoreRequested:
    """The precision rule wants more replicates, as (point, count)."""

    requests: list[tuple[int, int]]


@dataclass(frozen=True)
class Told:
    """The outputs of the replicates of `point` from number `start` on."""

    point: int
    start: int
    outputs: Outputs


@dataclass(frozen=True)
class Failed:
    point: int
    start: int
    cause: str


@dataclass(frozen=True)
class Retried:
    """Failed replicates are asked for again, as (point, replicate)."""

    replicates: list[tuple[int, int]]


@dataclass(frozen=True)
class GaveUp:
    """The simulator kept failing. A study that is resumed has all its tries again."""


@dataclass(frozen=True)
class Added:
    """Results that the study did not ask for. Replicate i was simulated at `X[point[i]]`.

    A file's rows have `identities`, by which they are known again in another file, and may have `seeds`.
    With `counts`, row i is the mean of `counts[i]` replicates, and `sds` holds each output's deviation of one.
    """

    source: str
    X: list[list[float]]
    point: list[int]
    outputs: Outputs
    identities: list[int] = field(default_factory=list)
    seeds: list[float | None] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    counts: list[int] | None = None
    sds: Outputs | None = None


@dataclass(frozen=True)
class Proposed:
    """Runs for someone to simulate elsewhere, planned for `output` after so many `uploads` of results.

    Run number `first` + i is to be simulated at `X[i]` with `seeds[i]`. Its result comes back by `add`.
    """

    output: str
    uploads: int
    first: int
    X: list[list[float]]
    seeds: list[int]
    why: str


@dataclass(frozen=True)
class RegionChanged:
    factors: list[Factor]


@dataclass(frozen=True)
class LimitsChanged:
    """New values of settings: the limits on the runs, or the question."""

    limits: dict[str, Any]


@dataclass(frozen=True)
class Confirming:
    """So many runs at the best setting `x`, for no fit. Their point's number is negative: -1, -2, ..."""

    x: list[float]
    runs: int


@dataclass(frozen=True)
class DeadlinePassed:
    """No more is asked for, until the study is resumed or extended."""


@dataclass(frozen=True)
class Ended:
    reason: str


Event = (
    Planned
    | MoreRequested
    | Told
    | Failed
    | Retried
    | GaveUp
    | Added
    | Proposed
    | RegionChanged
    | LimitsChanged
    | Confirming
    | DeadlinePassed
    | Ended
)
