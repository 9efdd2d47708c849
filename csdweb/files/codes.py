"""The codes of the notes on how a file was read."""

from collections.abc import Iterable
from enum import StrEnum


class Code(StrEnum):
    FORMAT = "format"  # the encoding, the separator, the sheet, how numbers are written
    LAYOUT = "layout"  # how the file became a row per run
    SKIPPED = "skipped"
    LAST_STEP = "last-step"
    EVERY_STEP = "every-step"
    COLUMNS = "columns"  # what each was taken for
    REGION = "region"
    COPIES = "copies"
    DOUBTFUL_GUESS = "doubtful-guess"
    FAILURE_CODE = "failure-code"
    FAILED_RUNS = "failed-runs"
    COUNT_NEEDED = "count-needed"
    CUT_SHORT = "cut-short"
    COPIES_KEPT = "copies-kept"


# These can make a fit wrong however well it validates, so no verdict is shown without them.
WARNINGS = (Code.DOUBTFUL_GUESS, Code.FAILURE_CODE, Code.FAILED_RUNS, Code.CUT_SHORT, Code.COPIES_KEPT)


def is_warning(note: str) -> bool:
    return getattr(note, "code", "") in WARNINGS


def warnings_among(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if is_warning(note)]
