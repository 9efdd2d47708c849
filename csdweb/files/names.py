"""Names and other text: one spelling for each, how they are matched, and the guard against formulas."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

# A spreadsheet that splits at semicolons ignores our quotes, so a cell may start inside a text.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"""(?=['"\s]{0,99}[=+\-@＝＋－＠])"""
_UNSAFE = re.compile(rf"{_CELL_START}{_FORMULA}|^(?=[\t\r])")
_ESCAPED = re.compile(f"{_CELL_START}'{_FORMULA}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def escape(text: str) -> str:
    """An apostrophe before what a spreadsheet would run. Apostrophes already there gain one, too."""
    return _UNSAFE.sub("'", text)


def tidy(text: str) -> str:
    """Text without padding or the apostrophe of `escape`, with composed accents and single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    if "'" in text:
        text = _ESCAPED.sub("", text.strip())
    return " ".join(text.split())


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def bare(name: str) -> str:
    """Letters and digits only: "[run number]", "Run_Number" and "$runnumber" are one name."""
    return re.sub(r"[\W_]+", "", fold(name))


def words(name: str) -> list[str]:
    """In lower case: "meanWait_2" is mean, wait and 2."""
    return [fold(word) for word in re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))]


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    """Where `wanted` is in `names`: exactly, else in any letter case, else with any punctuation."""
    wanted = tidy(wanted)
    for spell in (str, lambda name: name.removeprefix("$"), fold, bare):
        key = spell(wanted)
        if key and (found := [index for index, name in enumerate(names) if spell(name) == key]):
            return found
    return []


def distinct(names: Sequence[str]) -> list[str]:
    """Names that occur more than once get a number, as in "y (1)" and "y (2)"."""
    counts, last = Counter(names), Counter[str]()
    result = []
    for name in names:
        new = name
        while counts[name] > 1 and new in counts:
            last[name] += 1
            new = f"{name} ({last[name]})"
        result.append(new)
    return result
