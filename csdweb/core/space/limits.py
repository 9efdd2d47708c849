"""Linear limits as people write them, such as "agents + 0.1*training <= 20". Parsed, never evaluated."""

import difflib
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from csdweb.core.base.errors import InputError

MAX_LIMITS = 50
MAX_LENGTH = 1000  # characters in one limit
_MAX_DEPTH = 20  # brackets within brackets
_FIELD = "subject_to"
_EXAMPLE = "'a + 2*b <= 10'"

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_QUOTED = re.compile(r'"([^"]+)"|`([^`]+)`')
_SIGN = re.compile(r"<=|>=|=<|=>|==|!=|[-+*/()<>=≤≥−×·]")
_SPELLINGS = {"≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "==": "=", "−": "-", "×": "*", "·": "*"}
_COMPARISONS = ("<=", "<", ">=", ">", "=", "!=")
# An unknown name runs up to the next operator. A hyphen is a minus only where it has a space beside it.
_UNKNOWN = re.compile(r"(?:[^-−+*/()<>=!≤≥×·]|(?<!\s)-(?!\s))+")
_NAME_GOES_ON = re.compile(r"\s*[\w%?]")


@dataclass(frozen=True)
class Limit:
    """The sum of each named value times its weight is at most `bound`; below it, if `strict`."""

    text: str  # as it was written
    weights: Mapping[str, float] = field(hash=False)
    bound: float
    strict: bool = False


def parse_limits(texts: str | Iterable[str], names: Sequence[str], *, others: bool = False) -> list[Limit]:
    """The limits on `names` that `texts` state. "1 <= a <= 2" gives two, and an empty text none.

    With `others`, a limit on a single name that is not among `names` passes too: a simulator's outputs
    are not known before it has run.
    """
    if isinstance(texts, str) or not isinstance(texts, Iterable):
        texts = [texts]
    limits: list[Limit] = []
    for text in texts:
        if not isinstance(text, str):
            raise InputError(f"A limit is text, such as {_EXAMPLE}, not {type(text).__name__}.", _FIELD)
        if len(text) > MAX_LENGTH:
            raise InputError(f"A limit has over {MAX_LENGTH:,} characters; shorten it.", _FIELD)
        if text.strip():
            limits += _Parser(" ".join(text.splitlines()).strip(), names, others).limits()
        if len(limits) > MAX_LIMITS:
            raise InputError(f"There are over {MAX_LIMITS} limits; keep those that matter.", _FIELD)
    return limits


@dataclass(frozen=True)
class _Token:
    kind: Literal["name", "number", "sign", "end"]
    text: str


def _names_in(tokens: Iterable[_Token]) -> list[str]:
    return list(dict.fromkeys(token.text for token in tokens if token.kind == "name"))


@dataclass(frozen=True)
class _Sum:
    """A linear expression."""

    weights: Mapping[str, float]
    constant: float = 0.0

    def times(self, number: float) -> "_Sum":
        return _Sum({name: weight * number for name, weight in self.weights.items()}, self.constant * number)

    def plus(self, other: "_Sum") -> "_Sum":
        names = {**self.weights, **other.weights}
        weights = {name: self.weights.get(name, 0) + other.weights.get(name, 0) for name in names}
        return _Sum(weights, self.constant + other.constant)


class _Parser:
    """Recursive descent: a limit compares sums, a sum adds products, and a product multiplies terms."""

    def __init__(self, text: str, names: Sequence[str], others: bool) -> None:
        self.text, self.names = text, names
        self.tokens = self._tokenize(names)
        self.at = 0
        unknown = [name for name in _names_in(self.tokens) if name not in names]
        if not any(token.kind == "sign" and token.text in _COMPARISONS for token in self.tokens):
            raise self._refuse(f"has no <= or >=; write it as in {_EXAMPLE}")
        if unknown and others and len(_names_in(alone := self._tokenize([]))) == 1:
            self.tokens = alone  # an output's name may hold an input's, as "agents-busy" does
        elif unknown:
            close = difflib.get_close_matches(unknown[0], names, n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            remedy = f"use {', '.join(names)}"
            if others:
                remedy += ", or one output alone, in double quotes if its name holds signs"
            raise self._refuse(f"names {unknown[0]!r}, which is not known{hint}; {remedy}")

    def limits(self) -> list[Limit]:
        sides, signs = [self._sum(0)], []
        while sign := self._take(*_COMPARISONS):
            signs.append(sign)
            sides.append(self._sum(0))
        if self.tokens[self.at].kind != "end":
            raise self._unexpected()
        pairs = zip(itertools.pairwise(sides), signs, strict=True)
        return [self._limit(left, sign, right) for (left, right), sign in pairs]

    def _limit(self, left: _Sum, sign: str, right: _Sum) -> Limit:
        if sign in ("=", "!="):
            raise self._refuse(
                "is not an inequality; use <= or >=. If one input follows from the others, "
                "leave it out and let the simulator work it out"
            )
        if sign in (">=", ">"):
            left, right = right, left
        excess = left.plus(right.times(-1))
        weights = {name: weight for name, weight in excess.weights.items() if weight != 0}
        if not all(math.isfinite(number) for number in (*weights.values(), excess.constant)):
            raise self._refuse("holds a number that is too large; rescale it")
        if not weights:
            raise self._refuse(f"depends on no input or output; write it as in {_EXAMPLE}")
        return Limit(self.text, weights, -excess.constant + 0.0, strict=sign in ("<", ">"))

    def _sum(self, depth: int) -> _Sum:
        total = self._product(depth)
        while sign := self._take("+", "-"):
            total = total.plus(self._product(depth).times(-1 if sign == "-" else 1))
        return total

    def _product(self, depth: int) -> _Sum:
        product = self._term(depth)
        while sign := self._take("*", "/") or self._implied_product():
            term = self._term(depth)
            if term.weights and (product.weights or sign == "/"):
                raise self._refuse("is not linear; multiply and divide names by numbers only")
            if sign == "*":
                product = product.times(term.constant) if product.weights else term.times(product.constant)
            elif term.constant == 0:
                raise self._refuse("divides by zero; correct it")
            else:
                product = product.times(1 / term.constant)
        return product

    def _term(self, depth: int) -> _Sum:
        if depth > _MAX_DEPTH:
            raise self._refuse("is nested too deeply; multiply the brackets out")
        if sign := self._take("+", "-"):
            return self._term(depth + 1).times(-1 if sign == "-" else 1)
        if self._take("("):
            inner = self._sum(depth + 1)
            if not self._take(")"):
                raise self._unexpected()
            return inner
        token = self.tokens[self.at]
        if token.kind not in ("name", "number"):
            raise self._unexpected()
        self.at += 1
        return _Sum({token.text: 1.0}) if token.kind == "name" else _Sum({}, float(token.text))

    def _implied_product(self) -> str:
        """A number straight before a known name or a bracket multiplies it, as in "2a" and "2 (a + b)"."""
        before, after = self.tokens[self.at - 1], self.tokens[self.at]
        multiplied = after == _Token("sign", "(") or (after.kind == "name" and after.text in self.names)
        return "*" if before.kind == "number" and multiplied else ""

    def _take(self, *signs: str) -> str:
        token = self.tokens[self.at]
        if token.kind != "sign" or token.text not in signs:
            return ""
        self.at += 1
        return token.text

    def _tokenize(self, names: Sequence[str]) -> list[_Token]:
        tokens, rest, longest_first = [], self.text, sorted(names, key=len, reverse=True)
        while rest:
            token, length = self._first_token(rest, longest_first)
            tokens.append(token)
            rest = rest[length:].lstrip()
        return [*tokens, _Token("end", "")]

    def _first_token(self, rest: str, names: Sequence[str]) -> tuple[_Token, int]:
        """The token that `rest` starts with, and its length. Known names come first: they may hold signs."""
        for name in names:
            is_whole = rest.startswith(name) and not _NAME_GOES_ON.match(rest, len(name))
            if is_whole and not _NUMBER.fullmatch(name):  # a name that is a number must be quoted
                return _Token("name", name), len(name)
        if found := _QUOTED.match(rest):
            return _Token("name", found[1] or found[2]), found.end()
        if found := _NUMBER.match(rest):
            return _Token("number", found[0]), found.end()
        if found := _SIGN.match(rest):
            return _Token("sign", _SPELLINGS.get(found[0], found[0])), found.end()
        if rest[0] in ",;&^!" or not (found := _UNKNOWN.match(rest)):
            raise self._refuse(
                f"cannot be read at {rest[:20]!r}; give one linear limit at a time, as in {_EXAMPLE}, "
                "and numbers as in 1000.5"
            )
        return _Token("name", found[0].strip()), found.end()

    def _unexpected(self) -> InputError:
        token = self.tokens[self.at]
        problem = "ends too soon" if token.kind == "end" else f"cannot be read at {token.text!r}"
        return self._refuse(f"{problem}; write it as in {_EXAMPLE}, with an unusual name in double quotes")

    def _refuse(self, problem: str) -> InputError:
        return InputError(f"The limit {self.text!r} {problem}.", _FIELD)
