"""The pieces of notes and messages. Users' text enters them on one line and at a bounded length."""

from collections.abc import Sequence

from csdweb.core.base.arrays import Array


def quoted(text: str) -> str:
    line = "".join(c if c.isprintable() else "?" for c in " ".join(text[:200].split()))
    return f'"{line}"' if len(line) <= 80 else f'"{line[:77]}..."'


def listed(texts: Sequence[str], most: int = 30) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def places(numbers: Sequence[int] | Array, noun: str = "row", most: int = 6) -> str:
    """As in "rows 7-11, 40 and 3 more"."""
    ordered = sorted({int(number) for number in numbers})
    spans: list[list[int]] = []
    rest = ""
    for index, number in enumerate(ordered):
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        elif len(spans) < most:
            spans.append([number, number])
        else:
            rest = f" and {len(ordered) - index:,} more"
            break
    text = ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in spans)
    return f"{noun}{'' if len(ordered) == 1 else 's'} {text}{rest}"
