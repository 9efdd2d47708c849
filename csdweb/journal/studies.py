"""A study in its journal: the header that defines it, writing what it does, and restoring it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.simulators import MODELS
from csdweb.core.simulators.base import Model, Simulator
from csdweb.core.simulators.external import External
from csdweb.core.space.factors import Factor
from csdweb.core.strategies.base import Decision
from csdweb.core.study import events
from csdweb.core.study.events import Event
from csdweb.core.study.study import Study
from csdweb.files.behaviorspace import Experiment
from csdweb.journal.codec import EVENTS, as_json, convert, from_record, to_record
from csdweb.journal.formats import FIRST_SETTINGS, format_of_event, format_of_run
from csdweb.journal.lines import (
    FIRST_FORMAT,
    Journal,
    JournalError,
    Record,
    check_format,
    decode,
    read_lines,
    type_of,
)
from csdweb.views.steps import scene_of, step_of

# The two kinds of journal that hold a study: one that runs its simulator, and one whose results come as files.
RUN, RESULTS = "run", "study"


@dataclass(frozen=True)
class RunHeader:
    simulator: dict[str, Any]  # as `Simulator.describe` gives it
    strategy: str
    settings: dict[str, Any]


@dataclass(frozen=True)
class ResultsHeader:
    """Every result has the `output`. `levels`, `drop_copies` and `failure_codes` say how its files are read.

    `netlogo` describes the experiment behind the first file, if NetLogo wrote it.
    """

    title: str
    output: str
    seed: int = 0
    levels: dict[str, str] = field(default_factory=dict)
    drop_copies: bool = False
    crn: bool = False
    failure_codes: list[float] = field(default_factory=list)
    netlogo: Experiment | None = None

    def study(self, factors: Sequence[Factor]) -> Study:
        return Study.of_results(factors, self.title, output=self.output, seed=self.seed, crn=self.crn)


@dataclass(frozen=True)
class Opening:
    """The first lines of a new journal: its header's `definition`, and the `records` that follow."""

    kind: str
    definition: Record
    records: list[Record]


def opening_of_run(study: Study) -> Opening:
    defaults = {parameter.name: parameter.default for parameter in study.parameters}
    # A setting that format 1 lacks is left out while it is not used.
    settings = {k: v for k, v in study.settings.items() if k in FIRST_SETTINGS or v != defaults[k]}
    header = RunHeader(study.simulator.describe(), study.strategy.name, settings)
    return _opening(RUN, header, study.ledger.additions, format_of_run(header.simulator, settings))


def opening_of_results(
    header: ResultsHeader, factors: Sequence[Factor], rest: Sequence[Event] = ()
) -> Opening:
    """The events are checked, on a study of their own."""
    study = header.study(factors)
    for event in rest:
        study.record(event)
    return _opening(RESULTS, header, [events.RegionChanged(list(factors)), *rest], FIRST_FORMAT)


def event_record(kind: str, event: Event) -> Record:
    """A line says so if it needs a later format, since the header may be older than the need."""
    record = to_record(event)
    needed = format_of_event(kind, record)
    return record if needed == FIRST_FORMAT else record | {"format": needed}


def begin(journal: Journal, opening: Opening) -> None:
    journal.begin(opening.kind, opening.definition)
    for record in opening.records:
        journal.append(record, sync=True)


def record_to(journal: Journal, study: Study) -> None:
    """From now on, append whatever the study does."""
    assert journal.header
    kind, built_in = journal.header["kind"], isinstance(study.simulator, Model)
    drawn_for = study.question  # another question may be about another output, in another region

    def on_event(event: Event) -> None:
        # A user's replicate may have taken hours, so it goes to the disk at once. A built-in one is soon redone.
        precious = isinstance(event, events.Added) or (isinstance(event, events.Told) and not built_in)
        journal.append(event_record(kind, event), sync=precious)

    def on_step(decision: Decision) -> None:
        nonlocal drawn_for
        if study.ledger.plans == 1 or drawn_for is not study.question:
            drawn_for = study.question
            journal.append(to_record(scene_of(study.simulator, study.output, study.region)))
        journal.append(to_record(step_of(study, decision, study.ledger.plans)))

    study.on_event, study.on_step = on_event, on_step


def restore(path: Path, *, until: int | None = None) -> Study:
    """The study that a journal holds, as it stands or as it stood at byte `until`. Nothing is computed."""
    header, stored = read_header(path), _events(path, until)
    with _reading(path):
        if isinstance(header, RunHeader):
            study = Study.unplanned(described_simulator(header.simulator), header.strategy, header.settings)
        else:
            region = next(stored, None)
            if not isinstance(region, events.RegionChanged):
                raise LookupError
            study = header.study(region.factors)
        for event in stored:
            study.record(event)
    return study


def read_header(path: Path) -> RunHeader | ResultsHeader:
    record = next((decode(line) for _, line in read_lines(path)), {})
    kind = record.get("kind")
    if kind not in (RUN, RESULTS):
        holds = f"a {kind}" if kind else "nothing"
        raise JournalError(f"The journal {path.name} holds {holds}, not a run or a study; name another file.")
    with _reading(path):
        return convert(record, RunHeader) if kind == RUN else convert(record, ResultsHeader)


def described_simulator(description: Mapping[str, Any]) -> Simulator:
    """The built-in model that a header names, or a stand-in for a user's own simulator."""
    if "model" in description:
        return MODELS[description["name"]](**description["model"])
    return External(map(Factor.from_record, description["factors"]), name=str(description["name"]))


def _opening(kind: str, header: RunHeader | ResultsHeader, first: Sequence[Event], least: int) -> Opening:
    records = [event_record(kind, event) for event in first]
    needed = max([least, *(record.get("format", least) for record in records)])
    return Opening(kind, {"format": needed, **as_json(header)}, records)


def _events(path: Path, until: int | None) -> Iterator[Event]:
    for offset, line in read_lines(path):
        if until is not None and offset >= until:
            return
        if type_of(line) in EVENTS:
            record = decode(line)
            check_format(path, record.get("format", FIRST_FORMAT))
            yield from_record(record)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except JournalError:
        raise
    except (InputError, ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise JournalError(
            f"The journal {path.name} is damaged: lines are missing, altered or out of order. Restore a backup."
        ) from None
