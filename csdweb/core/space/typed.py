"""Factors as people type them: NAME=LOW:HIGH with :int or :log, or NAME=LEVEL,LEVEL for a category."""

import csv
import io
import re
from collections.abc import Sequence

from csdweb.core.base.errors import InputError
from csdweb.core.space.factors import Factor, Label, read_label

_MARKS = {"int", "log"}
_RANGE_WITH_COMMAS = re.compile(r"[-+\d.,\s]+:[-+\d.,\s]+(:\s*(int|log)\s*)*")  # as in 0,5:1,5
_CODE = re.compile(r"[-+]?0\d")  # 007 is a name, not a number


def parse_factor(text: str, *, verbatim: bool = False) -> Factor:
    """With `verbatim`, levels keep their spelling, as a program's arguments must."""
    name, _, rest = text.rpartition("=")
    parts = [part.strip() for part in rest.split(":")]
    if name and "," not in rest and len(parts) > 1 and parts[1] and set(parts[2:]) <= _MARKS:
        low, high, *marks = parts
        return Factor(name.strip(), low, high, integer="int" in marks, log="log" in marks)  # type: ignore[arg-type]
    name, _, rest = text.partition("=")
    if not name or "," not in rest or _RANGE_WITH_COMMAS.fullmatch(rest):
        raise InputError(
            f"Cannot read the factor {text!r}; write NAME=LOW:HIGH, then :int or :log if it is so, "
            "or NAME=LEVEL,LEVEL for a category."
        )
    return Factor(name.strip(), levels=parse_levels(rest, verbatim=verbatim))


def parse_levels(text: str, *, verbatim: bool = False) -> list[Label]:
    """Levels between commas, quoted as in CSV. They are numbers, or True and False, only if all of them are."""
    try:
        words = [word.strip() for word in next(csv.reader([text], skipinitialspace=True, strict=True))]
    except csv.Error:
        raise InputError(
            f"Cannot read the levels {text!r:.80}; put commas between them, "
            "and double quotes around one that holds a comma."
        ) from None
    labels = [read_label(word) for word in words]
    kinds = {float if type(label) is int else type(label) for label in labels}
    respelled = [str(label) for label in labels] != words
    if len(kinds) > 1 or any(map(_CODE.match, words)) or (verbatim and respelled):
        return list(words)
    return labels


def levels_text(levels: Sequence[Label]) -> str:
    """What `parse_levels` reads."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(levels)
    return line.getvalue()


def factor_text(factor: Factor) -> str:
    """What `parse_factor` reads."""
    if factor.levels:
        return f"{factor.name}={levels_text(factor.levels)}"
    parts = [repr(end).removesuffix(".0") for end in (factor.low, factor.high)]
    marks = [mark for mark, is_set in (("int", factor.integer), ("log", factor.log)) if is_set]
    return f"{factor.name}={':'.join(parts + marks)}"
