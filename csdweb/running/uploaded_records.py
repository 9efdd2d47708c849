"""The records that make up an uploaded study. A file may come from anywhere, so each is checked on the way in."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import MAX_FACTORS, Region
from csdweb.files.interpret.repeats import Rows
from csdweb.files.limits import LARGEST, MAX_POINTS
from csdweb.files.wording import quoted
from csdweb.journal.lines import Record
from csdweb.running.next_runs import RUNS

MAX_OUTPUTS = 20
MAX_NAME, MAX_NOTE, MAX_NOTES = 500, 5000, 100
UNFIT = "A name is too long or a number too large for a study ({}); shorten or rescale it."

Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME)]
Note = Annotated[str, Field(max_length=MAX_NOTE)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Points = list[Annotated[list[Number], Field(min_length=1, max_length=MAX_FACTORS)]]


class _Checked(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


class Definition(_Checked):
    """The header's part. `output` is fitted first, and every replicate has it."""

    title: Name
    output: Name
    seed: int = Field(0, ge=0, lt=2**32)
    levels: dict[Name, Name] = Field({}, max_length=100)
    drop_copies: bool = False
    crn: bool = False


class _Factor(_Checked):
    name: Name
    low: Number
    high: Number
    integer: bool
    log: bool


class RegionRecord(_Checked):
    type: Literal["region"] = "region"
    factors: list[_Factor] = Field(max_length=MAX_FACTORS)

    @cached_property
    def region(self) -> Region:
        return Region(Factor(**factor.model_dump()) for factor in self.factors)


class Upload(_Checked):
    """The new replicates of one file. Replicate i was simulated at `X[point[i]]`."""

    type: Literal["results"] = "results"
    source: Name
    X: Points = Field(min_length=1, max_length=MAX_POINTS)
    point: list[Annotated[int, Field(ge=0, lt=MAX_POINTS)]] = Field(min_length=1)
    outputs: dict[Name, list[Number | None]] = Field(max_length=MAX_OUTPUTS)
    identities: list[Annotated[int, Field(ge=0, lt=2**64)]]
    seeds: list[float | None]  # empty if the file has none
    notes: list[Note] = Field(max_length=MAX_NOTES)

    @model_validator(mode="after")
    def _rows_agree(self) -> Self:
        columns = (self.identities, self.seeds or self.point, *self.outputs.values())
        if any(len(column) != len(self.point) for column in columns) or max(self.point) >= len(self.X):
            raise ValueError("the columns do not agree")
        if len(set(map(tuple, self.X))) < len(self.X):
            raise ValueError("a point is listed twice")
        return self

    def column(self, output: str) -> Array:
        """NaN where it is missing."""
        return np.array(self.outputs.get(output) or [None] * len(self.point), dtype=float)

    def inputs(self) -> Array:
        return np.array(self.X)[self.point]

    def rows(self, output: str) -> Rows:
        seeds = np.array(self.seeds or [None] * len(self.point), dtype=float)
        return Rows.of(self.inputs(), self.column(output), np.array(self.identities, dtype=np.uint64), seeds)


class Proposal(_Checked):
    """The next runs, as planned after the first `uploads` files."""

    type: Literal["runs"] = "runs"
    output: Note
    uploads: int = Field(ge=0)
    first: int = Field(ge=1, lt=10**12)
    X: Points = Field(min_length=1, max_length=int(RUNS.high))
    seeds: list[Annotated[int, Field(ge=0, lt=2**31)]]
    why: Note

    @model_validator(mode="after")
    def _rows_agree(self) -> Self:
        if len(self.X) != len(self.seeds):
            raise ValueError("the columns do not agree")
        return self


@contextmanager
def checking(problem: str) -> Iterator[None]:
    """Turns a record's first fault into one line."""
    try:
        yield
    except ValidationError as error:
        fault = error.errors()[0]
        where = quoted(" ".join(map(str, fault["loc"])) or "a record")
        raise InputError(problem.format(f"{where}: {fault['msg'].lower()[:100]}")) from None


def definition(title: str, output: str, **choices: Any) -> Record:
    with checking(UNFIT):
        return Definition(title=title[:MAX_NAME], output=output, **choices).model_dump()


def region_record(factors: Iterable[Factor]) -> Record:
    with checking(UNFIT):
        return RegionRecord.model_validate({"factors": [vars(factor) for factor in factors]}).model_dump()


def results_record(
    source: str, X: Array, outputs: Mapping[str, Array], identities: Array, seeds: Array
) -> Record:
    def cells(values: Array) -> list[float | None]:
        return np.where(np.isnan(values), None, values.astype(object)).tolist()  # type: ignore[call-overload]

    _, first, group = np.unique(X + 0.0, axis=0, return_index=True, return_inverse=True)
    return {
        "type": "results",
        "source": source[:MAX_NAME],
        "X": (X[np.sort(first)] + 0.0).tolist(),
        "point": np.argsort(np.argsort(first))[group.ravel()].tolist(),
        "outputs": {name: cells(values) for name, values in outputs.items()},
        "identities": identities.tolist(),
        "seeds": [] if np.isnan(seeds).all() else cells(seeds),
        "notes": [],
    }
