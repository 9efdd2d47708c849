"""The simulation's inputs: numbers in a range, and categories."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from csdweb.core.base.digits import setting
from csdweb.core.base.errors import InputError

MAX_LEVELS = 30
_RECORD_KEYS = ("name", "low", "high", "integer", "log")

Label = str | bool | int | float


@dataclass(frozen=True, repr=False)
class Factor:
    """One input of a simulation: a number from `low` to `high`, or a category with `levels`.

    With `log`, equal ratios count as equal distances. Levels are text, numbers or True and False, and
    have no order. An array of floats holds a level's position, so `low` is 0 and `high` the last position.
    """

    name: str
    low: float = None  # type: ignore[assignment]
    high: float = None  # type: ignore[assignment]
    _: KW_ONLY
    integer: bool = False
    log: bool = False
    levels: Sequence[Label] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("A factor needs a name, as in Factor('servers', 1, 10).")
        if self.levels is None or (isinstance(self.levels, tuple) and not self.levels):
            object.__setattr__(self, "levels", ())
            self._check_range()
        else:
            self._check_levels()

    def __repr__(self) -> str:
        if self.levels:
            return f"Factor(name={self.name!r}, levels={list(self.levels)!r})"
        return "Factor(" + ", ".join(f"{key}={getattr(self, key)!r}" for key in _RECORD_KEYS) + ")"

    def as_record(self) -> dict[str, Any]:
        """The factor as JSON. Only a category has the key `levels`."""
        record = {key: getattr(self, key) for key in _RECORD_KEYS}
        if self.levels:
            record["levels"] = list(self.levels)
        return record

    @classmethod
    def from_record(cls, record: object) -> Self:
        """The factor that `as_record` described. The record may come from any file, so it is checked."""
        keys = (*_RECORD_KEYS, "levels")
        if not isinstance(record, Mapping) or "name" not in record or any(key not in keys for key in record):
            raise InputError(f"A factor's record needs a name, and may hold only {', '.join(keys)}.")
        for flag in ("integer", "log"):
            if record.get(flag, False) not in (True, False):
                raise InputError(f"In a factor's record, {flag} must be true or false.")
        return cls(**record)

    def value(self, coordinate: float) -> Label:
        """What a coordinate of a point stands for: a label as it was given, an int or a float."""
        if self.levels:
            return self.levels[round(coordinate)]
        if self.integer and float(coordinate).is_integer():
            return int(coordinate)
        return float(coordinate)

    def text(self, coordinate: float, extent: float | None = None) -> str:
        """A coordinate as people read it: a label, or a number with the digits that `extent` or its range needs."""
        if self.levels:
            return str(self.value(coordinate))
        return setting(coordinate, coordinate if self.log else extent or self.high - self.low)

    def position(self, label: object) -> int:
        """Where `label` stands among the levels. A file's "true" and "2.0" are the levels True and 2."""
        if isinstance(label, np.generic):
            label = label.item()
        if isinstance(label, Label):
            if label in self.levels:
                return self.levels.index(label)
            read = [read_label(str(level)) for level in self.levels]
            wanted = read_label(str(label))
            if read.count(wanted) == 1:
                return read.index(wanted)
        known = ", ".join(repr(level) for level in self.levels)
        raise InputError(f"Factor {self.name!r} has no level {label!r:.60}; use one of {known}.")

    def _check_range(self) -> None:
        if self.low is None and self.high is None:
            raise self._refuse("give low and high, or levels=[...] for a category")
        if isinstance(self.low, list | tuple) and self.high is None:
            raise self._refuse("give low and high as two numbers, or a category's labels as levels=[...]")
        for end in ("low", "high"):
            try:
                value = float(getattr(self, end))
            except (TypeError, ValueError, OverflowError):
                value = math.nan
            if not math.isfinite(value):
                raise self._refuse(f"{end} is {getattr(self, end)!r}; give a finite number")
            if self.integer and value % 1:
                raise self._refuse(f"it is an integer factor, so {end} must be whole, not {value:g}")
            object.__setattr__(self, end, value)
        if self.low >= self.high:
            raise self._refuse(f"low ({self.low:g}) must be below high ({self.high:g}); swap or widen them")
        if self.log and self.low <= 0:
            raise self._refuse(f"a log scale needs low above 0, not {self.low:g}")

    def _check_levels(self) -> None:
        given: object = self.levels
        # A set's order changes from one process to the next, and the seed's design would change with it.
        if isinstance(given, str | bytes | Mapping | Set) or not isinstance(given, Iterable):
            raise self._refuse("give the levels as a list, as in levels=['basic', 'guided']")
        levels: list[Label] = []
        for level in given:
            if len(levels) == MAX_LEVELS:
                raise self._refuse(f"it has more than {MAX_LEVELS} levels; merge some, or give a range")
            label = self._checked_label(level)
            if label in levels or str(label) in map(str, levels):
                raise self._refuse(f"the level {label!r} is there twice; give each once")
            levels.append(label)
        if len(levels) < 2:
            raise self._refuse("a category needs at least 2 levels; add one, or leave the factor out")
        last = len(levels) - 1
        if self.low not in (None, 0) or self.high not in (None, last) or self.integer or self.log:
            raise self._refuse("a category has only levels; leave out low, high, integer and log")
        object.__setattr__(self, "levels", tuple(levels))
        object.__setattr__(self, "low", 0.0)
        object.__setattr__(self, "high", float(last))

    def _checked_label(self, level: object) -> Label:
        if isinstance(level, np.generic):
            level = level.item()
        if not isinstance(level, Label) or (isinstance(level, float) and not math.isfinite(level)):
            raise self._refuse(
                f"a level cannot be {level!r:.60}; use text, finite numbers, or True and False"
            )
        if isinstance(level, str) and not level.strip():
            raise self._refuse("a level is empty; give each a label")
        return level

    def _refuse(self, problem: str) -> InputError:
        return InputError(f"Factor {self.name!r}: {problem}.")


def read_label(text: str) -> Label:
    """What a typed level stands for: True or False, a whole number, a number, or else the text."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if "_" in text:  # Python alone reads 1_2 as twelve
        return text
    for kind in (int, float):
        try:
            if math.isfinite(number := kind(text)):
                return number
        except (ValueError, OverflowError):
            continue
    return text
