"""Which of a file's first rows names the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from csdweb.files.names import bare, tidy
from csdweb.files.read.numbers import is_missing, is_number

_UNIT = re.compile(
    r"[(\[].*[)\]]|[-:%$€]+|units?|[mµun]?s|secs?|seconds|min|minutes|h|hours|days|k?[mg]|\w+/\w+"
)
_COMPARED_COLUMNS = 200  # which bounds the time on a very wide table
_WIDEST_SCAVETOOL = 50


def find_header(rows: Sequence[list[str]]) -> int | None:
    """The header's index among `rows`, none of which is empty; None if they start with numbers.

    A header has words above the columns in which the later rows have numbers. Titles, export details,
    group names and units have fewer distinct words there, or fewer rows of numbers below them.
    """
    for index, row in enumerate(rows):
        if _is_known(row):
            return index
    rows = [row[:_COMPARED_COLUMNS] for row in rows]
    numeric = [{j for j, cell in enumerate(row) if is_number(cell)} for row in rows]
    data = [index for index, columns in enumerate(numeric) if columns]
    if not data:
        return 0
    late = data[len(data) // 2 :]
    tally = Counter(j for index in late for j in numeric[index])
    number_columns = {j for j, count in tally.items() if count * 2 >= max(tally.values())}
    used = {j for index in late for j, cell in enumerate(rows[index]) if cell.strip()}
    labels = {
        (j, rows[index][j]) for index in data for j in range(len(rows[index])) if j not in numeric[index]
    }

    ranked, below = [], 0
    for index in reversed(range(data[-1])):
        row = rows[index]
        above = [row[j] for j in number_columns if j < len(row)]
        words = sum(not is_number(cell) and bool(cell.strip()) for cell in above)
        if all(map(is_missing, above)) or not (words * 2 > len(above) or (words and _is_numbered(row))):
            below += bool(numeric[index])
            continue
        names = [tidy(row[j]) for j in used if j < len(row) and row[j].strip()]
        # Units lie right under a header; a header such as "s, m" does not.
        under_words = index > 0 and not numeric[index - 1] and sum(map(bool, rows[index - 1])) >= len(names)
        units = under_words and sum(bool(_UNIT.fullmatch(name)) for name in names) * 3 > len(names) * 2
        # A run with a word for its result shares its labels with other runs; a header does not.
        shared = (
            0 if numeric[index] else sum((j, cell) in labels for j, cell in enumerate(row) if cell.strip())
        )
        ranked.append((not units, len(names) * 2 >= len(used), len(set(names)) - shared, below, index))
        below = 0
    if ranked and max(ranked)[1]:
        return rows.index(rows[max(ranked)[-1]])
    return data[0] - 1 if data[0] and sum(map(bool, rows[data[0] - 1])) > 1 else None


def joined_names(rows: Sequence[list[str]], index: int) -> tuple[list[str], int, int]:
    """The names in the header at `index`, and the first and last row that they take.

    "wait" above "mean" and "sd" gives "wait mean" and "wait sd". pandas names its index in a third row.
    """
    for top in (index - 1, index):
        if 0 <= top < len(rows) - 2 and (names := _under_groups(rows[top], rows[top + 1])):
            third = rows[top + 2][: len(names)]
            if any(name and cell.strip() for name, cell in zip(names, third, strict=False)):
                return names, top, top + 1
            return [name or cell for name, cell in zip_longest(names, third, fillvalue="")], top, top + 2
    return rows[index], index, index


def _under_groups(groups: list[str], parts: list[str]) -> list[str] | None:
    """None unless `parts` has several words that come again, and only their groups tell them apart."""
    uses = Counter(filter(None, map(tidy, parts)))
    repeated = [part for part, count in uses.items() if count > 1]
    pairs = list(zip_longest(map(tidy, groups), map(tidy, parts), fillvalue=""))
    over_repeated = [above for above, part in pairs if part in repeated]
    # Where each column has a name of its own, what comes again below it is a unit.
    are_units = all(over_repeated) and len(set(over_repeated)) == len(over_repeated)
    if len(repeated) < 2 or are_units or any(map(is_number, uses)):
        return None
    names, group = [], ""
    for above, part in pairs:
        group = above or group
        names.append(f"{group} {part}".strip() if part in repeated else part or above)
    named = list(filter(None, names))
    return names if len(set(named)) == len(named) else None


def _is_known(row: list[str]) -> bool:
    """NetLogo's and scavetool's headers, whose next rows need not look like data."""
    if any(tidy(cell).casefold() in ("[run number]", "[step]") for cell in row if "[" in cell):
        return True
    return len(row) < _WIDEST_SCAVETOOL and {"run", "type", "attrname", "attrvalue"} <= set(map(bare, row))


def _is_numbered(row: list[str]) -> bool:
    """Whether the row's numbers count 1, 2, 3, as above replicates side by side."""
    numbers = [cell.strip() for cell in row if is_number(cell)]
    return len(numbers) > 1 and numbers == [str(count + 1) for count in range(len(numbers))]
