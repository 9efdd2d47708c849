"""A journal from elsewhere, as a new study of its results.

Only its events are taken, and they are checked. Its fits are made again, and a run gives just its
replicates, so nothing in a file can start a simulator or reach a page unchecked.
"""

from codecs import BOM_UTF8
from dataclasses import replace
from pathlib import Path

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.data.replicates import MAX_OUTPUTS
from csdweb.core.study.additions import addition, column_of
from csdweb.core.study.checks import MAX_NAME
from csdweb.core.study.events import Added, Event, LimitsChanged
from csdweb.core.study.response import LONE_OUTPUT
from csdweb.core.study.study import Study
from csdweb.files.read.fingerprints import numbered
from csdweb.journal.lines import JournalError, NewerFormatError, read_records
from csdweb.journal.studies import (
    RESULTS,
    RUN,
    Opening,
    ResultsHeader,
    opening_of_results,
    read_header,
    restore,
)

_CARRIED = ("output", "outputs", "minimize", "maximize", "threshold", "subject_to", "feasibility", "bounds")
_SOURCE = "the design run"
_CYCLES = Note("Each renewal cycle stands as its point's ratio estimate plus its own linearised deviation.")


def is_journal(start: bytes) -> bool:
    return start.removeprefix(BOM_UTF8).lstrip().startswith(b'{"type":"header"')


def open_journal(path: Path) -> Opening:
    try:
        if next(read_records(path), {}).get("kind") not in (RUN, RESULTS):
            raise InputError("This file holds no study and no design run; choose one that does.")
        header, study = read_header(path), restore(path)
    except NewerFormatError:
        raise InputError("This file comes from a newer csdweb; ask for this server to be upgraded.") from None
    except JournalError:
        raise InputError("This file is damaged, or was edited; download it again.") from None
    if not isinstance(header, ResultsHeader):
        return _replicates_of(study)
    results: list[Event] = [*study.ledger.additions, *study.ledger.proposals]
    return opening_of_results(header, study.factors, [*results, *_question(study, header)])


def _question(study: Study, header: ResultsHeader) -> list[LimitsChanged]:
    """What the study was last asked, if that is more than the header says."""
    plain = header.study(study.factors).settings
    asked = {
        name: study.settings[name] for name in _CARRIED if study.settings.get(name) not in (None, plain[name])
    }
    return [LimitsChanged(asked)] if asked else []


def _replicates_of(study: Study) -> Opening:
    data = study.data
    if data.n < 2:
        raise InputError("This run has results at fewer than two points; let it go on first.")
    added = _every_row(study) if data.lengths is None else _cycles(study)
    output = next(iter(added.outputs))
    added = replace(added, identities=numbered(column_of(added, output).view(np.uint64)).tolist())
    title = f"Replicates of {study.simulator.title}"[:MAX_NAME]
    header = ResultsHeader(title, output, crn=data.crn and data.lengths is None)
    # A cycle's output has another name here, so what was asked of it cannot be carried over.
    asked = _question(study, header) if data.lengths is None else []
    return opening_of_results(header, study.factors, [added, *asked])


def _every_row(study: Study) -> Added:
    points, outputs, sds = study.ledger.simulated, {}, {}
    for name in study.response.names()[:MAX_OUTPUTS]:
        counts, spreads = zip(*(point.summaries(name) for point in points), strict=True)
        outputs[name or LONE_OUTPUT] = np.concatenate([point.column(name) for point in points])
        sds[name or LONE_OUTPUT] = np.concatenate(spreads)
    X = np.repeat([point.x for point in points], [point.count for point in points], axis=0)
    return addition(_SOURCE, X, outputs, np.concatenate(counts), sds)


def _cycles(study: Study) -> Added:
    data = study.data
    cycles = [mean + residuals for mean, residuals in zip(data.means, data.residuals, strict=True)]
    outputs = {study.simulator.output_label: np.concatenate(cycles)}
    return replace(addition(_SOURCE, np.repeat(data.X, data.counts, axis=0), outputs), notes=[_CYCLES])
