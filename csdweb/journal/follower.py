"""Following a journal while it grows. Each line is scanned once, so a poll costs only what is new."""

import threading
from bisect import bisect
from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from typing import Any

from csdweb.journal.codec import convert, from_record
from csdweb.journal.lines import JournalError, Record, decode, read_lines, type_of
from csdweb.views.steps import Scene, Step, Summary

# The lines after which an earlier fit is out of date.
_OUTDATING = ("result", "results", "region", "limits")


class JournalReader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0
        self.last_type = ""
        self.summaries: list[Summary] = []  # one for each step
        self.step_offsets: list[int] = []
        self.fit_outputs: list[str] = []  # what each stored fit is of
        self._offsets: dict[str, list[int]] = defaultdict(list)
        self._lock = threading.Lock()

    def refresh(self) -> None:
        with self._lock:
            for offset, line in read_lines(self.path, self.size):
                kind = type_of(line)
                if kind == "step":
                    # A run that is continued draws its last step again, now with a choice.
                    step = decode(line)
                    place = slice(step["index"] - 1, None)
                    self.step_offsets[place] = [offset]
                    self.summaries[place] = [convert(step["summary"], Summary)]
                elif kind == "fit":
                    self.fit_outputs.append(decode(line)["output"])
                self._offsets[kind].append(offset)
                self.last_type, self.size = kind, offset + len(line)

    @property
    def header(self) -> Record:
        if not self.count("header"):
            raise JournalError(f"The journal {self.path.name} is empty; start a new run.")
        return self._read(self.offset("header"))

    def count(self, kind: str) -> int:
        return len(self._offsets[kind])

    def offset(self, kind: str, number: int = -1) -> int:
        """Where a line begins, numbered like the items of a list; -1 if there is none of this kind."""
        return self._offsets[kind][number] if self._offsets[kind] else -1

    def value(self, kind: str, number: int = -1) -> Any:
        """A line as its typed value; None if there is none of this kind."""
        return from_record(self._read(self.offset(kind, number))) if self.count(kind) else None

    def step(self, index: int) -> Step:
        """Steps count from 1."""
        return from_record(self._read(self.step_offsets[index - 1]))

    def scene_at(self, index: int) -> Scene:
        """The scene that a step was drawn in: another goal or region brings another."""
        return self.value("scene", bisect(self._offsets["scene"], self.step_offsets[index - 1]) - 1)

    def last_fit(self, output: str) -> int | None:
        """The number of the output's last stored fit."""
        return max((number for number, name in enumerate(self.fit_outputs) if name == output), default=None)

    def current_fit(self, output: str) -> int | None:
        """The number of the output's last fit, if nothing has changed since."""
        number = self.last_fit(output)
        if number is None or self.offset("fit", number) < max(map(self.offset, _OUTDATING)):
            return None
        return number

    def _read(self, offset: int) -> Record:
        with self.path.open("rb") as file:
            file.seek(offset)
            return decode(file.readline())


@lru_cache(maxsize=1024)
def _reader(path: Path) -> JournalReader:
    return JournalReader(path)


def follow(path: Path) -> JournalReader:
    """This process's reader of the journal, brought up to date."""
    reader = _reader(path)
    reader.refresh()
    return reader
