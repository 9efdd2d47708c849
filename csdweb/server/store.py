"""The server's data folder: a journal for each run, and which browser owns it."""

import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.journal.follower import JournalReader, follow
from csdweb.journal.lines import Journal, JournalError

_ID = re.compile(r"[0-9a-f]{32}")
_NOTE_SIZE = 1024


@contextmanager
def writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise JournalError(
            f"The server cannot write its data folder: {error.strerror}. "
            "Ask its operator to free some space or allow writing there; what is stored is unharmed."
        ) from None


@dataclass(frozen=True)
class Entry:
    """One journal in the store, with its folder: a study, a comparison or a lesson."""

    id: str
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / "journal.jsonl"

    @property
    def journal(self) -> JournalReader:
        return follow(self.path)

    @property
    def stored_bytes(self) -> int:
        total = 0
        for file in self.folder.glob("*"):
            with suppress(FileNotFoundError):  # deleted meanwhile
                total += file.stat().st_size
        return total

    @property
    def trouble(self) -> str:
        """A failure that the journal itself could not take."""
        try:
            return (self.folder / "trouble").read_bytes().decode(errors="ignore").strip()
        except OSError:
            return ""

    def note_trouble(self, message: str) -> None:
        # Overwritten in place, in space set aside at the start, so that it works on a full disk.
        file = self.folder / "trouble"
        with file.open("r+b" if file.exists() else "wb") as note:
            note.write(message.encode()[:_NOTE_SIZE].ljust(_NOTE_SIZE))


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root
        try:
            for folder in (root, root / "runs", root / "owners"):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            (root / "runs").touch()
        except OSError as error:
            raise InputError(
                f"Cannot use the data folder {root}: {error.strerror}. Name another with --data-dir."
            ) from None

    def create(
        self, owner: str, kind: str, definition: Mapping[str, Any], records: Iterable[Mapping[str, Any]] = ()
    ) -> Entry:
        name = secrets.token_hex(16)
        entry = Entry(name, self.root / "runs" / name)
        try:
            with writing():
                entry.folder.mkdir()
                entry.note_trouble("")
                with Journal(entry.path) as journal:
                    journal.begin(kind, definition)
                    for record in records:
                        journal.append(record)
                (self.root / "owners" / owner).mkdir(exist_ok=True)
                (self.root / "owners" / owner / name).touch()
        except BaseException:
            shutil.rmtree(entry.folder, ignore_errors=True)
            raise
        return entry

    def get(self, name: Any) -> Entry:
        """The only way from a browser's text to a path."""
        if isinstance(name, str) and _ID.fullmatch(name):
            entry = Entry(name, self.root / "runs" / name)
            if entry.path.exists():
                return entry
        raise InputError("There is no such run here. Check the address; its owner may have deleted it.")

    def owns(self, owner: str, entry: Entry) -> bool:
        return (self.root / "owners" / owner / entry.id).exists()

    def owned(self, owner: str) -> list[Entry]:
        """Newest first."""
        made = {}
        for mark in (self.root / "owners" / owner).glob("*"):
            entry = Entry(mark.name, self.root / "runs" / mark.name)
            with suppress(FileNotFoundError):
                if entry.path.exists():
                    made[entry] = mark.stat().st_mtime_ns
        return sorted(made, key=made.__getitem__, reverse=True)

    def share(self, entry: Entry, owner: str, other: str) -> None:
        """Make `other` an owner too. The mark keeps its time, and so its place in the list."""
        if other != owner:
            with writing():
                shutil.copy2(self.root / "owners" / owner / entry.id, self.root / "owners" / other)

    def stored_bytes(self, owner: str) -> int:
        return sum(entry.stored_bytes for entry in self.owned(owner))

    def delete(self, owner: str, entry: Entry) -> None:
        with writing():
            shutil.rmtree(entry.folder)
            (self.root / "owners" / owner / entry.id).unlink(missing_ok=True)

    def unchanged_for(self, days: float) -> Iterator[tuple[str, Entry]]:
        """Each run whose journal is that old, with its owner."""
        for folder in list((self.root / "owners").iterdir()):
            for entry in self.owned(folder.name):
                if time.time() - entry.path.stat().st_mtime > days * 86_400:
                    yield folder.name, entry
