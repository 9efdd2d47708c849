"""The metamodel behind a picture. It is rebuilt from what the journal stores, once in each process."""

import threading
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.metamodels.auto import Auto
from csdweb.core.metamodels.base import Metamodel
from csdweb.journal.follower import follow
from csdweb.journal.lines import Record
from csdweb.running.drive import restore
from csdweb.running.uploaded import CONTENT, UploadedStudy, read_study
from csdweb.running.uploaded_work import rebuild
from csdweb.server.site import site
from csdweb.server.store import Entry

_MOST_FITS, _MOST_NUMBERS = 64, 10_000_000  # a fit holds a few n-by-n matrices for each of its models
_MOST_SEARCHED = 150  # points: the papers' metamodels store no state, and with more their search takes long


@dataclass(frozen=True)
class Fitted:
    """The points from number `newest` on came with the last file. `record` is the study's fit record."""

    metamodel: Metamodel
    output: str
    newest: int | None = None
    chosen: list[list[float]] = field(default_factory=list)
    record: Record = field(default_factory=dict)


_fits: OrderedDict[tuple[Any, ...], Fitted] = OrderedDict()
_lookup, _building = threading.Lock(), threading.Lock()


def study_of(entry: Entry) -> UploadedStudy:
    return _study(entry.path, tuple(map(entry.journal.count, CONTENT)))


@lru_cache(maxsize=4)
def _study(path: Path, counts: tuple[int, ...]) -> UploadedStudy:
    return read_study(path)


def latest_fits(entry: Entry) -> dict[str, int]:
    """For each output, the number of its last fit record."""
    return {_output_of(entry.path, number): number for number in range(entry.journal.count("fit"))}


@lru_cache(maxsize=50_000)
def _output_of(path: Path, number: int) -> str:
    return follow(path).nth("fit", number)["output"]


def fitted(source: Any) -> Fitted:
    """`source` names a `run`, and either the number of a study's `fit` record or a design run's `step`."""
    if not isinstance(source, Mapping):
        raise InputError("There is no fit yet.")
    entry = site().store.get(source.get("run"))
    journal, study = entry.journal, entry.journal.header["kind"] == "study"
    number = source.get("fit" if study else "step")
    known = range(journal.count("fit")) if study else range(1, len(journal.summaries) + 1)
    if not isinstance(number, int) or number not in known:
        raise InputError("There is no fit yet.")
    # A run that is continued draws its last step again.
    key = (entry.path, number, study or (journal.summaries[number - 1]["replicates"], number == known[-1]))
    if found := _recall(key):
        return found
    with _building:  # many requests may want the same fit at once
        found = _recall(key) or (_of_study if study else _of_step)(entry, number)
        with _lookup:
            _fits[key] = found
            while len(_fits) > 1 and (len(_fits) > _MOST_FITS or _numbers() > _MOST_NUMBERS):
                _fits.popitem(last=False)
    return found


def _recall(key: tuple[Any, ...]) -> Fitted | None:
    with _lookup:
        if key in _fits:
            _fits.move_to_end(key)
        return _fits.get(key)


def _numbers() -> int:
    models = (fit.metamodel for fit in _fits.values())
    return sum(m.data.n**2 * (len(m.ensemble.members) if isinstance(m, Auto) else 1) for m in models)


def _of_study(entry: Entry, number: int) -> Fitted:
    study, record = study_of(entry), entry.journal.nth("fit", number)
    if "problem" in record:
        raise InputError(record["problem"])
    newest = study.data(record["output"], record["uploads"] - 1).n if record["uploads"] > 1 else None
    return Fitted(rebuild(study, record), record["output"], newest, record=record)


def _of_step(entry: Entry, number: int) -> Fitted:
    study, step = restore(entry.path, until_step=number), entry.journal.step(number)
    if "state" in step:
        metamodel: Metamodel = Auto(
            study.data, study.region, seed=study.settings["seed"], state=step["state"]
        )
    elif len(study.simulated) > _MOST_SEARCHED:
        raise InputError(f"Beyond {_MOST_SEARCHED} points, press Explore the replicates to see these.")
    else:
        metamodel = study.metamodel
    return Fitted(metamodel, entry.journal.nth("scene", -1)["output"], chosen=step["chosen"])
