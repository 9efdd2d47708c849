"""An upload as a table. A large one is read in a job, so that no request waits and the server stays small."""

import hashlib
import pickle
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.sheets import with_every_sheet_if_needed
from csdweb.files.read.frames import is_parquet
from csdweb.files.read.options import ReadOptions
from csdweb.files.read.reader import Progress
from csdweb.files.read.sources import Content, read_sources, short_names
from csdweb.files.read.table import Table
from csdweb.files.read.workbook import is_workbook
from csdweb.server import uploads
from csdweb.server.settings import Settings
from csdweb.server.site import Site, site
from csdweb.server.store import age, write_whole, writing
from csdweb.server.supervisor import supervisor

# What reads in about a quarter of a second. A packed format holds ten times as much.
_SMALL_TEXT, _SMALL_PACKED = 4 * 2**20, 400 * 2**10
_START_SECONDS = 60  # a job that has not begun by then was lost in a restart, and is asked for again
_SLOT_SECONDS = 0.1  # between a job's tries for a slot
_SIGNATURE_BYTES = 100  # at a file's start, which tell its format
_STOPPED = (
    "Reading the file failed, perhaps for lack of memory; save only the results, as CSV, and try again."
)


class StillReading(InputError):
    """`share` is how much is read, or None before the rows are reached."""

    def __init__(self, share: float | None) -> None:
        super().__init__("The file is still being read; wait a moment.")
        self.share = share


@dataclass(frozen=True)
class Reading:
    """One way to read an upload. `parts` are the name and the size of each file in it, one after another."""

    path: Path
    parts: tuple[tuple[str, int], ...]
    options: ReadOptions
    inputs: tuple[str, ...] = ()  # a study's, which decide whether one sheet is enough

    @classmethod
    def of(cls, file: Mapping[str, Any], options: ReadOptions, inputs: tuple[str, ...] = ()) -> Self:
        """`file` is what assets/explore.js stores."""
        path = uploads.kept(file.get("token"))
        size = path.stat().st_size
        try:
            parts = tuple((str(name), int(length)) for name, length in file.get("parts") or [("", size)])
        except (TypeError, ValueError, OverflowError):
            parts = ()
        limits.check_files(len(parts))
        if not parts or sum(abs(length) for _, length in parts) != size:
            raise InputError("The files did not arrive whole; choose them again.")
        return cls(path, parts, options, inputs)

    def read(self, progress: Progress | None = None) -> Table:
        names = short_names([name for name, _ in self.parts])
        with self.path.open("rb") as file:
            contents = {
                name: Content(file.read(size)) for name, (_, size) in zip(names, self.parts, strict=True)
            }
        read = partial(read_sources, contents, progress=progress)
        return with_every_sheet_if_needed(read, self.options, Choice(self.inputs))

    def is_small(self) -> bool:
        with self.path.open("rb") as file:
            start = file.read(_SIGNATURE_BYTES)
        packed = len(self.parts) > 1 or is_workbook(start) or is_parquet(start)
        return self.path.stat().st_size <= (_SMALL_PACKED if packed else _SMALL_TEXT)

    def file(self, suffix: str) -> Path:
        """Where the job keeps its `lock`, its `progress` and the `table`."""
        key = hashlib.sha256(repr(self).encode(errors="replace")).hexdigest()[:16]
        return uploads.folder_beside(self.path) / f"{key}.{suffix}"


@lru_cache(maxsize=2)
def table(reading: Reading) -> Table:
    """Raises StillReading until a large file is read; ask again."""
    if reading.is_small():
        return reading.read()
    lock, progress, result = (reading.file(suffix) for suffix in ("lock", "progress", "table"))
    with writing():
        lock.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            with FileLock(lock, blocking=False):
                if result.exists():
                    return _loaded(result)
                if _share(progress) is not None:
                    progress.unlink()
                    raise InputError(_STOPPED)
                if not progress.exists() or age(progress) > _START_SECONDS:
                    _forget_other_tables(result)
                    progress.write_text("")
                    supervisor().launcher.start(_read_in_job, site().settings, reading)
        except Timeout:
            pass  # the job holds the lock
    raise StillReading(_share(progress) or None)


def _share(progress: Path) -> float | None:
    try:
        return float(progress.read_text())
    except (OSError, ValueError):
        return None


def _loaded(result: Path) -> Table:
    # Only this server's own jobs write in that folder.
    found = pickle.loads(result.read_bytes())
    if isinstance(found, InputError):
        raise found
    return found


def _forget_other_tables(result: Path) -> None:
    """An upload keeps one table, however many ways it is read."""
    for other in result.parent.glob("*.table"):
        other.with_suffix(".progress").unlink(missing_ok=True)
        other.unlink(missing_ok=True)


def _read_in_job(settings: Settings, reading: Reading) -> None:
    """Readers have slots of their own, so that a file waits for no run."""
    queue = Site(settings).queue
    while True:
        with queue.slot("reader") as slot:
            if slot:
                _read_and_store(reading)
                return
        time.sleep(_SLOT_SECONDS)


def _read_and_store(reading: Reading) -> None:
    # The upload may be cancelled meanwhile, and its folder removed.
    with suppress(FileNotFoundError), FileLock(reading.file("lock")):
        if reading.file("table").exists():
            return

        def report(share: float) -> None:
            write_whole(reading.file("progress"), f"{share}".encode())

        report(0.0)
        found: Table | InputError
        try:
            found = reading.read(report)
        except InputError as error:
            found = error
        write_whole(reading.file("table"), pickle.dumps(found))
