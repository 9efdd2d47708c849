"""A journal from elsewhere, as a new uploaded study.

Only its numbers and names are taken, and they are checked. Its fits are made again, and a design run gives
just its replicates, so nothing in a file can start a simulator or reach a page unchecked.
"""

from codecs import BOM_UTF8
from pathlib import Path

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.study.settings import MAX_REPLICATES
from csdweb.core.study.study import Study
from csdweb.files.limits import MAX_POINTS
from csdweb.files.read.fingerprints import numbered
from csdweb.journal.lines import JournalError, Record, read_records
from csdweb.running.drive import described_simulator
from csdweb.running.uploaded import UploadedStudy, read_study
from csdweb.running.uploaded_records import MAX_OUTPUTS, definition, region_record, results_record


def is_journal(start: bytes) -> bool:
    return start.removeprefix(BOM_UTF8).lstrip().startswith(b'{"type":"header"')


def open_journal(path: Path) -> tuple[Record, list[Record]]:
    """The new study's definition and records."""
    try:
        kind = next(read_records(path), {}).get("kind")
        if kind not in ("study", "run"):
            raise InputError("This file holds no study and no design run; choose one that does.")
        study = read_study(path) if kind == "study" else _replicates_of_run(path)
    except JournalError as error:
        if "upgrade" in str(error):
            raise InputError(
                "This file comes from a newer csdweb; ask for this server to be upgraded."
            ) from None
        raise InputError("This file is damaged, or was edited; download it again.") from None
    except InputError:
        raise
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        StopIteration,
        TypeError,
        ValueError,
    ):
        raise InputError("This file does not hold what csdweb writes; download it again.") from None
    content = [record.model_dump() for record in (*study.uploads, *study.proposals)]
    return study.definition.model_dump(), [region_record(study.region.factors), *content]


def _replicates_of_run(path: Path) -> UploadedStudy:
    run = _replay(path)
    data, output = run.data, run.output
    if data.n < 2:
        raise InputError("This run has results at fewer than two points; let it go on first.")
    notes = []
    if data.lengths is None:
        blocks = [[point.blocks[start] for start in sorted(point.blocks)] for point in run.simulated]
        everywhere = [name for name in blocks[0][0] if all(name in b for point in blocks for b in point)]
        names = list(dict.fromkeys([output, *everywhere]))[:MAX_OUTPUTS]
        outputs = {name: np.concatenate([point.column(name) for point in run.simulated]) for name in names}
    else:
        output = run.simulator.output_label
        outputs = {output: np.concatenate([m + r for m, r in zip(data.means, data.residuals, strict=True)])}
        notes.append(
            "Each renewal cycle stands as its point's ratio estimate plus its own linearised deviation."
        )
    X, y = np.repeat(data.X, data.counts, axis=0), outputs[output]
    title = f"Replicates of {run.simulator.title}"
    results = results_record(
        "the design run", X, outputs, numbered(y.view(np.uint64)), np.full(len(y), np.nan)
    )
    header = definition(title, output, crn=data.crn and data.lengths is None)
    return UploadedStudy(header, [region_record(run.factors), results | {"notes": notes}])


def _replay(path: Path) -> Study:
    """Not `restore`: a file's own strategy could take minutes over its pilot, and a line ask for billions."""
    records = read_records(path, skip=("step", "scene", "limits"))
    header = next(records)
    kept = {name: value for name, value in header["settings"].items() if name in ("output", "crn")}
    run, asked = Study(described_simulator(header["simulator"]), strategy="adaptive", budget=100, **kept), 0
    for record in records:
        if record["type"] in ("plan", "more"):
            counts = record["replicates"] if record["type"] == "plan" else [n for _, n in record["requests"]]
            asked += sum(map(abs, counts))
            if not asked <= 2 * MAX_REPLICATES or len(run.ledger.points) + len(counts) > 2 * MAX_POINTS:
                raise InputError("This run is larger than any that csdweb makes; download it again.")
        run.apply(record)
    return run
