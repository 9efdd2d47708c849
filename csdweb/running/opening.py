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
from csdweb.core.study.additions import addition
from csdweb.core.study.checks import MAX_NAME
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
    return opening_of_results(header, study.factors, [*study.ledger.additions, *study.ledger.proposals])


def _replicates_of(study: Study) -> Opening:
    data, points = study.data, study.ledger.simulated
    if data.n < 2:
        raise InputError("This run has results at fewer than two points; let it go on first.")
    if data.lengths is None:
        names, notes = study.response.names()[:MAX_OUTPUTS], []
        outputs = {name or "y": np.concatenate([point.column(name) for point in points]) for name in names}
        X = np.repeat([point.x for point in points], [point.count for point in points], axis=0)
    else:
        cycles = [mean + residuals for mean, residuals in zip(data.means, data.residuals, strict=True)]
        outputs, notes = {study.simulator.output_label: np.concatenate(cycles)}, [_CYCLES]
        X = np.repeat(data.X, data.counts, axis=0)
    output, y = next(iter(outputs.items()))
    added = replace(
        addition("the design run", X, outputs), identities=numbered(y.view(np.uint64)).tolist(), notes=notes
    )
    title = f"Replicates of {study.simulator.title}"[:MAX_NAME]
    header = ResultsHeader(title, output, crn=data.crn and data.lengths is None)
    return opening_of_results(header, study.factors, [added])
