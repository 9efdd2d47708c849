"""NetLogo's spreadsheet form, which has a block of columns per run, turned into its table form."""

from collections.abc import Iterable
from itertools import pairwise

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.names import bare, tidy
from csdweb.files.read.numbers import is_number, number

# The row that names the reporters above their values, by version and by whether every step was measured.
_DATA = ("[all run data]", "[final value]", "[initial & final values]")
_STEPS = ("[steps]", "[total steps]")


def is_spreadsheet(header: list[str]) -> bool:
    cells = [cell.strip() for cell in header if cell.strip()]
    return len(cells) > 1 and tidy(cells[0]).casefold() == "[run number]" and all(map(is_number, cells[1:]))


def transpose(
    runs: list[str], rows: Iterable[list[str]], notes: list[Note]
) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The table form's header, and each run's number and row. `runs` is the row of run numbers."""
    margin = next(j for j, cell in enumerate(runs) if cell.strip())
    starts, current = [], ""
    for j, run in enumerate(map(str.strip, runs)):
        if j > margin and run not in ("", current):
            starts.append(j)
            current = run

    settings, marked = [], dict[str, list[str]]()
    final: list[str] = []
    series = 0
    for row in rows:
        label = tidy(row[margin]).casefold() if len(row) > margin else ""
        if label.startswith("[") and label.endswith("]"):
            marked[label] = row
        elif label and not marked:
            settings.append(row)
        elif not label and "".join(row).strip() and any(name in marked for name in _DATA):
            # Runs end at different steps, so each keeps the last row in which it has values.
            final += [""] * (len(row) - len(final))
            for start, end in pairwise([*starts, len(row)]):
                if "".join(row[start:end]).strip():
                    final[start : min(end, len(row))] = row[start:end]
            series += 1

    reporters = next((marked[name] for name in (*_DATA, "[reporter]") if name in marked), [])
    final = final or marked.get("[final]", [])
    steps = next((marked[name] for name in _STEPS if name in marked), [])
    if not final and not steps:
        raise InputError(
            "This NetLogo spreadsheet has no results; let the experiment finish, then export it."
        )
    width = starts[1] - starts[0] if len(starts) > 1 else len(reporters) - starts[0]
    limits.check_extent(rows=len(starts), columns=len(settings) + width)
    named = [(j, name) for j, name in enumerate(reporters[starts[0] : starts[0] + width]) if name.strip()]
    # From version 6.4 the first reporter is the step itself.
    if named and bare(named[0][1]) == "step":
        steps, named = final, named[1:]

    def cell(row: list[str], j: int) -> str:
        return row[j] if j < len(row) else ""

    header = ["[run number]", *(row[margin] for row in settings), "[step]", *(name for _, name in named)]
    body = [
        (
            int(min(abs(number(runs[start])), 1e15)),
            [cell(row, start) for row in (runs, *settings, steps)]
            + [cell(final, start + j) for j, _ in named],
        )
        for start in starts
    ]
    notes.append(Note("Read NetLogo's spreadsheet form, with one block of columns per run.", Code.LAYOUT))
    if series > 1 or "[final]" in marked:
        notes.append(Note("Took each run's last step.", Code.LAYOUT))
    return header, body
