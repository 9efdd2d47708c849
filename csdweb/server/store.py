"""The server's data folder: a journal for each run, and which browser owns it."""

import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from csdweb.core.base.errors import InputError
from csdweb.journal.follower import JournalReader, follow
from csdweb.journal.lines import Journal, JournalError, Record
from csdweb.server.keys import is_key, new_key

DAY_SECONDS = 86_400
_NOTE_SIZE = 1024  # bytes set aside for a run's trouble


@contextmanager
def writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise JournalError(
            f"The server cannot write its data folder: {error.strerror}. "
            "Ask its operator to free some space or allow writing there; what is stored is unharmed."
        ) from None


def age(path: Path) -> float:
    """The seconds since a file was changed; 0 if it has been deleted meanwhile."""
    try:
        return time.time() - path.stat().st_mtime
    except FileNotFoundError:
        return 0.0


def write_whole(path: Path, content: bytes) -> None:
    """A reader sees the old content or the new, never a part."""
    draft = path.with_suffix(".draft")
    draft.write_bytes(content)
    draft.replace(path)


@dataclass(frozen=True)
class Entry:
    """One journal in the store, with its folder: a study, a comparison or a lesson."""

    id: str
    folder: Path

    @property
    def short_id(self) -> str:
        """For logs and file names. The whole id would let a reader open the run."""
        return self.id[:8]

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
            (root / "runs").touch()  # fails here, at the start, if the folder is read-only
        except OSError as error:
            raise InputError(
                f"Cannot use the data folder {root}: {error.strerror}. Name another with --data-dir."
            ) from None

    def create(self, owner: str, kind: str, definition: Record, records: Iterable[Record] = ()) -> Entry:
        entry = self.new_entry()
        try:
            with writing():
                entry.folder.mkdir()
                entry.note_trouble("")
                with Journal(entry.path) as journal:
                    journal.begin(kind, definition)
                    for record in records:
                        journal.append(record)
                self._marks(owner).mkdir(exist_ok=True)
                (self._marks(owner) / entry.id).touch()
        except BaseException:
            shutil.rmtree(entry.folder, ignore_errors=True)
            raise
        return entry

    def new_entry(self) -> Entry:
        """Its folder is still to be made."""
        return self._entry(new_key())

    def get(self, name: object) -> Entry:
        """The only way from a browser's text to a path."""
        if is_key(name) and (entry := self._entry(name)).path.exists():
            return entry
        raise InputError("There is no such run here. Check the address; its owner may have deleted it.")

    def owns(self, owner: str, entry: Entry) -> bool:
        return (self._marks(owner) / entry.id).exists()

    def owned(self, owner: str) -> list[Entry]:
        """Newest first."""
        made = {}
        for mark in self._marks(owner).glob("*"):
            entry = self._entry(mark.name)
            with suppress(FileNotFoundError):
                if entry.path.exists():
                    made[entry] = mark.stat().st_mtime_ns
        return sorted(made, key=made.__getitem__, reverse=True)

    def share(self, entry: Entry, owner: str, other: str) -> None:
        """Make `other` an owner too. The mark keeps its time, and so its place in the list."""
        if other != owner:
            with writing():
                shutil.copy2(self._marks(owner) / entry.id, self._marks(other))

    def stored_bytes(self, owner: str) -> int:
        return sum(entry.stored_bytes for entry in self.owned(owner))

    def delete(self, owner: str, entry: Entry) -> None:
        with writing():
            shutil.rmtree(entry.folder)
            (self._marks(owner) / entry.id).unlink(missing_ok=True)

    def unchanged_for(self, days: float) -> Iterator[tuple[str, Entry]]:
        """Each run whose journal is that old, with its owner."""
        for folder in list((self.root / "owners").iterdir()):
            for entry in self.owned(folder.name):
                if age(entry.path) > days * DAY_SECONDS:
                    yield folder.name, entry

    def _entry(self, name: str) -> Entry:
        return Entry(name, self.root / "runs" / name)

    def _marks(self, owner: str) -> Path:
        """The folder with an empty file for each of the owner's runs."""
        return self.root / "owners" / owner
