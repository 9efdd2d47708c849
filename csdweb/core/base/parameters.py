"""Declared settings. The form, the command line and Python all validate through these."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from csdweb.core.base.errors import InputError

T = TypeVar("T")

_LONGEST_QUOTE = 40  # characters of a refused value: a message stays on one line
_FLAGS = dict.fromkeys(("on", "true", "yes", "1"), True) | dict.fromkeys(("off", "false", "no", "0"), False)


@dataclass(frozen=True)
class Parameter:
    """One setting. A default of None makes it optional, and `help` then says what happens without it.

    A "list" is of texts. An "output" is an output's name, or True for the one that the study fits anyway.
    """

    name: str
    label: str
    kind: Literal["integer", "number", "choice", "flag", "text", "list", "output"]
    default: Any
    help: str
    symbol: str = ""
    low: float = -math.inf
    high: float = math.inf
    exclusive: bool = False  # whether `low` and `high` themselves are refused
    choices: tuple[str, ...] = ()
    reason: str = ""  # why the bounds are what they are, where that is not plain
    separator: str = ","  # between a list's items when they are typed as one text; a new line does as well

    def parse(self, value: Any) -> Any:
        """The checked value, from a Python value or from text as a person types it."""
        if isinstance(value, str):
            value = value.strip() or None
        if value is None:
            if self.default is None:
                return None
            raise self._refuse(f"is empty; enter {self.expected}")
        if self.kind == "text":
            return value
        if self.kind == "list":
            return self._list(value)
        if self.kind == "output":
            if not isinstance(value, str | bool):
                raise self._refuse(f"cannot be {quote(value)}; give {self.expected}")
            return value or None
        if self.kind in ("integer", "number"):
            return self._number(value)
        word = str(value).lower()
        if word not in (_FLAGS if self.kind == "flag" else self.choices):
            raise self._refuse(f"cannot be {quote(value)}; use {self.expected}")
        return _FLAGS[word] if self.kind == "flag" else word

    @property
    def expected(self) -> str:
        """What is allowed, in words."""
        if self.kind == "flag":
            return "on or off"
        if self.kind == "choice":
            return "one of " + ", ".join(self.choices)
        if self.kind == "text":
            return "some text"
        if self.kind == "list":
            return "a list of texts"
        if self.kind == "output":
            return "one output's name, or True if there is only one"
        noun = "a whole number" if self.kind == "integer" else "a number"
        low, high = f"{self.low:,.12g}", f"{self.high:,.12g}"
        if math.isinf(self.low):
            return noun
        if math.isinf(self.high):
            return f"{noun} above {low}" if self.exclusive else f"{noun} of at least {low}"
        return f"{noun} above {low} and below {high}" if self.exclusive else f"{noun} from {low} to {high}"

    def _list(self, value: Any) -> list[str] | None:
        if isinstance(value, str):
            value = [item for line in value.splitlines() for item in line.split(self.separator)]
        if not isinstance(value, list | tuple) or not all(isinstance(item, str) for item in value):
            raise self._refuse(f"cannot be {quote(value)}; give {self.expected}")
        return list(dict.fromkeys(item.strip() for item in value if item.strip())) or None

    def _number(self, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        inside = self.low < number < self.high if self.exclusive else self.low <= number <= self.high
        if not (inside and math.isfinite(number)) or (self.kind == "integer" and number % 1):
            shown = f"{number:.12g}" if math.isfinite(number) else quote(value)
            because = f", since {self.reason}" if self.reason and not inside and math.isfinite(number) else ""
            raise self._refuse(f"cannot be {shown}{because}; enter {self.expected}")
        return int(number) if self.kind == "integer" else number

    def _refuse(self, problem: str) -> InputError:
        named = self.label if self.label.lower() == self.name else f"{self.label} ({self.name})"
        return InputError(f"{named} {problem}.", self.name)


def quote(value: Any) -> str:
    text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"


SEED = Parameter(
    "seed", "Seed", "integer", 0, "The same seed gives the same run everywhere.", low=0, high=2**32 - 1
)


def resolve(parameters: Iterable[Parameter], values: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """Every parameter's checked value or default. A name that `owner` does not declare is refused."""
    declared = {parameter.name: parameter for parameter in parameters}
    for name in values:
        if name not in declared:
            remedy = f"its settings are {', '.join(declared)}" if declared else "it has none"
            raise InputError(
                f"{owner} has no setting {quote(name)}; {remedy}.{did_you_mean(name, declared)}", name
            )
    return {name: p.parse(values[name]) if name in values else p.default for name, p in declared.items()}


def look_up(registry: Mapping[str, T], name: Any, noun: str) -> T:
    """The entry of `registry` called `name`; the error for an unknown one lists those there are."""
    if isinstance(name, str) and name in registry:
        return registry[name]
    hint = did_you_mean(str(name), registry)
    raise InputError(f"There is no {noun} {quote(name)}; choose from {', '.join(registry)}.{hint}", noun)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to append, if a known name is close."""
    close = difflib.get_close_matches(name, list(known), n=1)
    return f" Did you mean {close[0]}?" if close else ""
