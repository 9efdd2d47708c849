"""The one way between typed values and a journal's records, in every format (docs/reference/journal.md)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal, TypeVar

import msgspec
import numpy as np

from csdweb.core.base.notes import Note, with_flag
from csdweb.core.space.factors import Factor
from csdweb.core.study import events
from csdweb.files.codes import Code
from csdweb.journal.lines import Record
from csdweb.views.findings import StoredFit
from csdweb.views.steps import Scene, Step

T = TypeVar("T")


@dataclass(frozen=True)
class RunsWanted:
    """The owner's wish for so many next runs, or for as many as suit. A job answers it."""

    output: str
    runs: int | None


@dataclass(frozen=True)
class Progress:
    """What a job is doing, and the `share` of its work that is done."""

    text: str
    share: float


@dataclass(frozen=True)
class Closing:
    """How a spell of work in the dashboard ended."""

    state: Literal["Finished", "Stopped", "Failed"]
    message: str = ""


@dataclass(frozen=True)
class TimeSpent:
    """The seconds `spent` of a deadline by the end of a turn. `start` counts the spells of work before this one."""

    start: int
    spent: float


EVENTS: dict[str, type] = {
    "plan": events.Planned,
    "more": events.MoreRequested,
    "result": events.Told,
    "failure": events.Failed,
    "retry": events.Retried,
    "give-up": events.GaveUp,
    "results": events.Added,
    "runs": events.Proposed,
    "region": events.RegionChanged,
    "limits": events.LimitsChanged,
    "confirm": events.Confirming,
    "deadline": events.DeadlinePassed,
    "end": events.Ended,
}
# All else can be worked out again from the events, or is a job's own business.
TYPES: dict[str, type] = {
    **EVENTS,
    "scene": Scene,
    "step": Step,
    "fit": StoredFit,
    "request": RunsWanted,
    "progress": Progress,
    "status": Closing,
    "turn": TimeSpent,
}
_NAMES = {kind: name for name, kind in TYPES.items()}


def to_record(value: Any) -> Record:
    record = {"type": _NAMES[type(value)], **as_json(value)}
    # A note stays a sentence, as in format 1, and its code and flag stand beside it.
    if record.get("notes"):
        record["note_codes"] = [
            [getattr(note, part, "") for part in ("code", "flag")] for note in value.notes
        ]
    return record


def from_record(record: Mapping[str, Any]) -> Any:
    """Raises ValueError, LookupError or TypeError if the record is not what csdweb writes."""
    record = dict(record)
    if "factors" in record:
        record["factors"] = [Factor.from_record(factor) for factor in record["factors"]]
    if record.get("notes"):
        record["notes"] = _notes(record["notes"], record.get("note_codes"))
    if record["type"] == "step":
        record.setdefault("bootstrapped", "bootstrap" in record["band"])  # release 1 did not say
    return convert(record, TYPES[record["type"]])


def convert(data: Any, kind: type[T]) -> T:
    """JSON as a dataclass, with the type of every field checked."""
    try:
        return msgspec.convert(data, kind, dec_hook=_custom)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from None


def as_json(value: Any) -> Any:
    """A dataclass as JSON, without the optional fields that it does not use."""
    if isinstance(value, Factor):
        return value.as_record()
    if is_dataclass(value):
        items = ((field, getattr(value, field.name)) for field in fields(value))
        return {f.name: as_json(item) for f, item in items if not (item is None and f.default is None)}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {name: as_json(item) for name, item in value.items()}
    # A list holds one kind of thing, and millions of numbers should not be looked at one by one.
    if isinstance(value, list | tuple) and value and is_dataclass(value[0]):
        return [as_json(item) for item in value]
    return value


def _custom(kind: type, value: Any) -> Any:
    if kind is not Note:
        return np.array(value)
    if not isinstance(value, str):
        raise TypeError("a note must be text")
    return value if isinstance(value, Note) else Note(value)


def _notes(texts: list[str], codes: list[list[str]] | None) -> list[Note]:
    if codes is None:
        return [_note_of_release_1(text) for text in texts]
    notes = []
    for text, (code, flag) in zip(texts, codes, strict=True):
        sentence = str(text).removesuffix(with_flag("", flag)) + "." if flag else text
        notes.append(Note(sentence, str(code), flag=str(flag)))
    return notes


def _note_of_release_1(text: str) -> Note:
    """It stored no codes, and wrote flags into its sentences."""
    sentence = re.sub(r" \(--[a-z-]+(?: \"[^\"]*\"| [A-Z=:]+)?\)", "", text)
    return Note(sentence, Code.COPIES_KEPT if "They make the bands too narrow" in text else "")
