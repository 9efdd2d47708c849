"""Following a journal while it grows. Each line is scanned once, so a poll costs only what is new."""

import threading
from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from typing import Any

from csdweb.journal.lines import JournalError, Record, decode, read_lines, type_of


class JournalReader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0
        self.last_type = ""
        self.summaries: list[dict[str, Any]] = []  # one for each step
        self._steps: list[int] = []
        self._offsets: dict[str, list[int]] = defaultdict(list)
        self._lock = threading.Lock()

    def refresh(self) -> None:
        with self._lock:
            for offset, line in read_lines(self.path, self.size):
                kind = self.last_type = type_of(line)
                self._offsets[kind].append(offset)
                self.size = offset + len(line)
                if kind == "step":
                    # A run that is continued draws its last step again, now with a choice.
                    step = decode(line)
                    place = slice(step["index"] - 1, None)
                    self._steps[place], self.summaries[place] = [offset], [step["summary"]]

    @property
    def header(self) -> Record:
        header = self.last("header")
        if header is None:
            raise JournalError(f"The journal {self.path.name} is empty; start a new run.")
        return header

    def count(self, kind: str) -> int:
        return len(self._offsets[kind])

    def last(self, kind: str) -> Record | None:
        return self._read(self._offsets[kind][-1:])[0] if self._offsets[kind] else None

    def all(self, kind: str) -> list[Record]:
        return self._read(self._offsets[kind])

    def nth(self, kind: str, number: int) -> Record:
        """Numbered like the items of a list."""
        return self._read([self._offsets[kind][number]])[0]

    def step(self, index: int) -> Record:
        """Steps count from 1."""
        return self._read([self._steps[index - 1]])[0]

    def _read(self, offsets: list[int]) -> list[Record]:
        records = []
        with self.path.open("rb") as file:
            for offset in offsets:
                file.seek(offset)
                records.append(decode(file.readline()))
        return records


@lru_cache(maxsize=1024)
def _reader(path: Path) -> JournalReader:
    return JournalReader(path)


def follow(path: Path) -> JournalReader:
    """This process's reader of the journal, brought up to date."""
    reader = _reader(path)
    reader.refresh()
    return reader
