"""A script's printed lines as a table: "rate=2 wait=1.5", "rate: 2, wait: 1.5", or a Python dict on each."""

import re

from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.read import records
from csdweb.files.read.table import Table
from csdweb.files.wording import places

_PAIR = re.compile(
    r"""[\s,;|{]*+['"]?(\$?[^\W\d][\w.\-]{0,80}+)['"]? ?[=:] ?('[^']*+'|"[^"]*+"|[^\s,;|{}=]++)"""
)
_SAMPLE_CHARACTERS = 2**14


def named_values(line: str) -> dict[str, str]:
    """Empty unless the line holds nothing else."""
    found, position = {}, 0
    while pair := _PAIR.match(line, position):
        found[pair[1]], position = pair[2].strip("'\""), pair.end()
    return {} if line[position:].strip(" \t,;|}") else found


def is_log(text: str) -> bool:
    """Whether most of the first lines name several values, and the same ones. A title's settings differ."""
    lines = [line for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip()]
    names = [tuple(found) for line in lines if len(found := named_values(line)) > 1]
    return len(names) * 2 > len(lines) and len(set(names)) * 2 <= len(names)


def read(text: str, notes: list[Note]) -> Table:
    limits.check_extent(rows=text.count("\n"), cells=text.count("=") + text.count(":"))
    runs, others = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if len(found := named_values(line)) > 1:
            runs.append(found)
        elif line.strip():
            others.append(number)
    if others:
        notes.append(Note(f"Skipped {places(others, 'line')}: not a list of names and values.", Code.SKIPPED))
    return records.as_table(runs, notes)
