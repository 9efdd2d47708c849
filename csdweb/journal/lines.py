"""The journal: a run as an append-only file of JSON lines. docs/reference/journal.md describes the format."""

import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from io import FileIO
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from csdweb.core.base.errors import InputError

FIRST_FORMAT, FORMAT = 1, 2  # the oldest and the newest; journal/formats.py says which a line needs

Record = dict[str, Any]

_OPENING = b'{"type":"'
_SEAL = b',"crc":'
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_LOCK_SECONDS = 0.2  # a writer waits out a watcher's glance at the lock, but not another writer


class JournalError(InputError):
    """A journal cannot be read or written. What it holds has not been changed."""


class NewerFormatError(JournalError):
    """The journal needs a later release."""


def encode(record: Mapping[str, Any]) -> bytes:
    """One line. It starts with its type, so that readers can skip it unparsed, and ends with a checksum."""
    text = json.dumps({"type": record["type"], **record}, separators=(",", ":"), allow_nan=False)
    body = text.removesuffix("}").encode()
    return b"%s%s%d}\n" % (body, _SEAL, zlib.crc32(body))


def intact(line: bytes) -> bool:
    body, _, checksum = line.rstrip().rpartition(_SEAL)
    return checksum == b"%d}" % zlib.crc32(body)


def type_of(line: bytes) -> str:
    return line[len(_OPENING) : line.index(b'"', len(_OPENING))].decode(errors="replace")


def decode(line: bytes) -> Record:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):  # its checksum holds, so someone made it so
        raise JournalError("The journal has a line that csdweb did not write; restore a backup.") from None
    del record["crc"]
    return record


def read_lines(path: Path, start: int = 0) -> Iterator[tuple[int, bytes]]:
    """Each whole line from byte `start`, with its offset. A last line that is not all there is left out."""
    try:
        with path.open("rb") as file:
            file.seek(start)
            offset = start
            for line in file:
                # An editor may have added a byte-order mark, blank lines or carriage returns.
                text = line.removeprefix(_BYTE_ORDER_MARK)
                offset += len(line) - len(text)
                if not text.isspace():
                    if start == 0 and offset <= len(_BYTE_ORDER_MARK):
                        _check_header(path, text)
                    if not (text.startswith(_OPENING) and intact(text)):
                        _check_unfinished(path, offset, text)
                        return
                    yield offset, text
                offset += len(text)
    except OSError as error:
        raise JournalError(
            f"Cannot read {path.name}: {error.strerror}. Check the path and its permissions."
        ) from None


def _check_unfinished(path: Path, offset: int, line: bytes) -> None:
    """A line that fails its checksum is damage, unless it has no end or a writer has replaced it meanwhile."""
    ended = line.endswith(b"\n") or b"\r" in line.rstrip()
    with path.open("rb") as file:
        file.seek(offset)
        if ended and file.readline() == line:
            raise _damaged(path, offset)


def _check_header(path: Path, line: bytes) -> None:
    opening = _OPENING + b'header"'
    if not line.endswith(b"\n") and opening.startswith(line[: len(opening)]) and not intact(line):
        return  # a crash cut the very first write short
    try:
        version = int(json.loads(line)["format"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        if line.startswith(opening):
            raise _damaged(path, 0) from None
        raise JournalError(f"{path.name} is not a csdweb journal; name another file.") from None
    check_format(path, version)


def check_format(path: Path, version: int) -> None:
    if version > FORMAT:
        raise NewerFormatError(
            f"{path.name} has format {version}, from a newer csdweb than this one (format {FORMAT}); upgrade csdweb."
        )


def _damaged(path: Path, offset: int) -> JournalError:
    with path.open("rb") as file:
        number = file.read(offset).count(b"\n") + 1
    return JournalError(
        f"The journal {path.name} is damaged at line {number}; restore a backup, "
        "or copy the lines before that one to a new file and resume from there."
    )


def header_record(kind: str, definition: Mapping[str, Any]) -> Record:
    created = datetime.now(UTC).isoformat(timespec="seconds")
    return {"type": "header", "format": FIRST_FORMAT, "kind": kind, "created": created, **definition}


class Journal:
    """The one writer of a journal file. Opening it changes nothing; `header` is None while it is empty."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.header: Record | None = None
        self._lock = FileLock(f"{self.path}.lock", timeout=_LOCK_SECONDS, thread_local=False)
        self._file: FileIO | None = None
        self._end = 0
        self._unterminated = False

    def __enter__(self) -> Self:
        if self.path.is_dir() or not self.path.parent.is_dir():
            cause = "it is a folder" if self.path.is_dir() else "its folder does not exist"
            raise JournalError(
                f"Cannot keep a journal at {self.path}: {cause}. Name a file in an existing folder."
            )
        try:
            self._lock.acquire()
        except Timeout:
            raise JournalError(
                f"Another process is writing {self.path.name}; wait for it to end, or use another journal."
            ) from None
        except OSError as error:
            raise self._unwritable(error) from None
        try:
            for offset, line in read_lines(self.path) if self.path.exists() else ():
                self.header = self.header or decode(line)
                self._end, self._unterminated = offset + len(line), not line.endswith(b"\n")
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        if self._file:
            with suppress(OSError):
                os.fsync(self._file.fileno())
            self._file.close()
        self._lock.release()

    def begin(self, kind: str, definition: Mapping[str, Any]) -> None:
        self.header = header_record(kind, definition)
        self.append(self.header, sync=True)

    def append(self, record: Mapping[str, Any], *, sync: bool = False) -> None:
        """Any line survives a killed process. With `sync` it survives a power cut too."""
        line = b"\n" + encode(record) if self._unterminated else encode(record)
        try:
            if self._file is None:
                self._file = self.path.open("ab", buffering=0)
                self._file.truncate(self._end)  # drops a torn last line
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
            if sync:
                os.fsync(self._file.fileno())
        except OSError as error:
            self._forget_partial_line()
            raise self._unwritable(error) from None
        except BaseException:
            self._forget_partial_line()
            raise
        self._end, self._unterminated = self._end + len(line), False

    def _forget_partial_line(self) -> None:
        if self._file:
            with suppress(OSError):
                self._file.truncate(self._end)

    def _unwritable(self, error: OSError) -> JournalError:
        return JournalError(
            f"Cannot write the journal {self.path.name}: {error.strerror}. "
            "Free some space or allow writing there, then resume; what it holds is unharmed."
        )


def read_records(path: Path) -> Iterator[Record]:
    return (decode(line) for _, line in read_lines(path))
