"""The metamodel behind a picture. It is rebuilt from what the journal stores, once in each process."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from csdweb.core.analysis.levels import LevelComparison
from csdweb.core.analysis.optimum import GOAL
from csdweb.core.base.errors import InputError
from csdweb.core.goals.failures import Failures
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Model
from csdweb.core.study.study import Study
from csdweb.journal.codec import EVENTS, convert
from csdweb.journal.studies import restore
from csdweb.running.drive import one_thread
from csdweb.running.examining import stored_fit
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.views.findings import LEVEL, Findings, examine
from csdweb.views.reasoning import Reasoning
from csdweb.views.responses import fit_response, responses

_MOST_FITS, _MOST_NUMBERS = 64, 10_000_000  # kept in a process: about 80 MB
_MOST_SEARCHED = 150  # points of an earlier step with no stored state: with more, playback would stall
_NO_FIT = "There is no fit yet."


@dataclass(frozen=True)
class Source:
    """Which fit of the entry `run` a browser means: a stored `fit` by number, or an `output` at a `step`."""

    run: str
    fit: int | None = None
    step: int | None = None
    output: str | None = None

    @staticmethod
    def parse(data: object) -> "Source":
        try:
            return convert(data, Source)
        except ValueError:
            raise InputError(_NO_FIT) from None


@dataclass
class Fitted:
    """The points from number `newest` on came with the last file. `chosen` are to be simulated next.

    `others` are the study's other outputs, and `studied` those that its design serves.
    """

    metamodel: Metamodel
    output: str
    newest: int | None = None
    chosen: list[list[float]] = field(default_factory=list)
    findings: Findings | None = None
    others: Sequence[str] = ()
    studied: Sequence[str] = ()
    failures: Failures | None = None
    comparison: LevelComparison | None = None  # the last that was asked for
    examining: threading.Lock = field(default_factory=threading.Lock)


class _Line(NamedTuple):
    """The journal's line that a fit is rebuilt from. A step's line serves several outputs."""

    path: Path
    offset: int
    output: str | None = None


class _Cache:
    """The fits that were used last, bounded in number and in memory."""

    def __init__(self) -> None:
        self._fits: OrderedDict[_Line, Fitted] = OrderedDict()
        self._lookup, self._building = threading.Lock(), threading.Lock()

    def get(self, line: _Line, build: Callable[[], Fitted]) -> Fitted:
        if found := self._recall(line):
            return found
        with self._building, one_thread():  # many requests may want the same fit at once
            found = self._recall(line) or build()
            self._keep(line, found)
        return found

    def _recall(self, line: _Line) -> Fitted | None:
        with self._lookup:
            if line in self._fits:
                self._fits.move_to_end(line)
            return self._fits.get(line)

    def _keep(self, line: _Line, fit: Fitted) -> None:
        with self._lookup:
            self._fits[line] = fit
            while len(self._fits) > 1 and self._too_large():
                self._fits.popitem(last=False)

    def _too_large(self) -> bool:
        numbers = sum(fit.metamodel.numbers_held for fit in self._fits.values())
        return len(self._fits) > _MOST_FITS or numbers > _MOST_NUMBERS


_cache = _Cache()


def study_of(entry: Entry) -> Study:
    """The study as it stands. It is shared between requests, so it must not be changed."""
    return _study(entry.path, max(map(entry.journal.offset, EVENTS)))


@lru_cache(maxsize=8)
def _study(path: Path, last_event: int) -> Study:
    return restore(path)


def fitted(source: Source) -> Fitted:
    entry = site().store.get(source.run)
    journal = entry.journal
    number, step, output = source.fit, source.step, source.output
    if step == len(journal.summaries) and output:
        number = journal.current_fit(output)  # a job may have stored the last step's, with its findings
    if number is not None and 0 <= number < journal.count("fit"):
        line = _Line(entry.path, journal.offset("fit", number))
        return _cache.get(line, lambda: _of_stored(entry, number))
    if step is not None and 1 <= step <= len(journal.summaries):
        line = _Line(entry.path, journal.step_offsets[step - 1], output)
        return _cache.get(line, lambda: _of_step(entry, step, output))
    raise InputError(_NO_FIT)


def fitted_beside(source: Source, output: str) -> Fitted:
    """The fit of another output, to the same results."""
    if source.step is not None:
        return fitted(replace(source, output=output))
    return fitted(replace(source, fit=site().store.get(source.run).journal.last_fit(output)))


def comparison_of(fit: Fitted, j: int, first: int, second: int) -> LevelComparison:
    """Of two levels of input j, by position. It is kept, so that a slider does not draw its surfaces again."""
    with fit.examining, one_thread():
        kept, factor = fit.comparison, fit.metamodel.region.factors[j]
        if kept is None or (kept.contrast.j, kept.contrast.positions) != (j, (first, second)):
            labels = factor.levels[first], factor.levels[second]
            kept = fit.metamodel.compare_levels(factor.name, *labels, level=LEVEL, seed=fit.metamodel.seed)
        fit.comparison = kept
    return kept


def reasoning_in(source: Source) -> Reasoning | None:
    """The goal's, at this step; for a study of files, as it was last worked out."""
    entry = site().store.get(source.run)
    journal = entry.journal
    if source.step is not None:
        return journal.step(source.step).reasoning if 1 <= source.step <= len(journal.summaries) else None
    stored = stored_fit(journal, journal.current_fit(study_of(entry).output))
    return stored.reasoning if stored else None


def findings_of(fit: Fitted) -> Findings:
    """Those that a job stored; else they are worked out now."""
    with fit.examining, one_thread():
        fit.findings = fit.findings or examine(fit.metamodel, GOAL.choices)
    return fit.findings


def _of_stored(entry: Entry, number: int) -> Fitted:
    journal = entry.journal
    study, stored = restore(entry.path, until=journal.offset("fit", number)), stored_fit(journal, number)
    if stored and stored.problem:
        raise InputError(stored.problem)
    output = journal.fit_outputs[number]
    metamodel = fit_response(study, output, stored.state if stored else None)
    newest = _before_last_file(study, metamodel)
    # A state that no longer applies was refitted, and the findings that went with it are another fit's.
    valid = stored and stored.examined and metamodel.state == stored.state
    return replace(_in_study(study, output, metamodel), newest=newest, findings=stored if valid else None)


def _before_last_file(study: Study, metamodel: Metamodel) -> int | None:
    if study.ledger.plans or len(study.ledger.additions) < 2:
        return None
    old = {tuple(x) for added in study.ledger.additions[:-1] for x in added.X}
    return sum(tuple(x) in old for x in metamodel.data.X.tolist())


def _of_step(entry: Entry, index: int, output: str | None) -> Fitted:
    journal = entry.journal
    study, step = restore(entry.path, until=journal.step_offsets[index - 1]), journal.step(index)
    output = output or study.output
    state = step.state if output == study.output else step.other_states.get(output)
    if not state and step.summary.points > _MOST_SEARCHED and index < len(journal.summaries):
        raise InputError(f"Beyond {_MOST_SEARCHED} points, this shows at the last step only.")
    return replace(_in_study(study, output, fit_response(study, output, state)), chosen=step.chosen)


def _in_study(study: Study, output: str, metamodel: Metamodel) -> Fitted:
    others = [name for name in responses(study) if name != output]
    return Fitted(
        metamodel,
        _label(study, output),
        others=others,
        studied=study.response.needed(),
        failures=study.failures(),
    )


def _label(study: Study, output: str) -> str:
    """A built-in model has words for its outputs. They are used inside sentences."""
    if not isinstance(study.simulator, Model):
        return output
    label = study.simulator.output_labels.get(output, output)
    return label[0].lower() + label[1:]
