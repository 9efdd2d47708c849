"""Printing results: one JSON object, or tables for a person."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(result, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    cells = [[_text(cell) for cell in row] for row in (header, *rows)]
    widths = [max(len(row[j]) for row in cells) for j in range(len(header))]
    for row in cells:
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def print_design(names: Sequence[str], design: Iterable[Mapping[str, Any]]) -> None:
    rows = (
        [number, *point["x"], point["mean"], point["replicates"]] for number, point in enumerate(design, 1)
    )
    print_table(["point", *names, "mean", "replicates"], rows)


def _text(cell: Any) -> str:
    text = "" if cell is None else f"{cell:.6g}" if isinstance(cell, float) else str(cell)
    return "".join(character if character.isprintable() else " " for character in text)


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keeps what a user's simulator prints, from any language or process, out of our own output."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
