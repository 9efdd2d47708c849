"""What an uploaded study's job does: fit each output that is out of date, and plan the runs asked for.

A `request` record asks for runs. A `fit` record is current if no file and no region has come after it.
"""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from typing import Any

from csdweb.core.analysis.optimum import GOAL
from csdweb.core.metamodels.auto import Auto
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.files.wording import counted
from csdweb.journal.lines import Journal, Record, read_records
from csdweb.running.drive import one_thread
from csdweb.running.next_runs import next_runs
from csdweb.running.uploaded import UploadedStudy, read_study
from csdweb.views.findings import examine

_STAGES = 4  # of one output: the fit, then those of `examine`


def request_record(output: str, runs: int | None) -> Record:
    return {"type": "request", "output": output, "runs": runs}


def rebuild(study: UploadedStudy, fit: Mapping[str, Any]) -> Auto:
    """The metamodel of a `fit` record, without a search."""
    region = Region(Factor(**factor) for factor in fit["factors"])
    data = study.data(fit["output"], fit["uploads"])
    return Auto(data, region, seed=study.definition.seed, state=fit["state"])


def work_off(journal: Journal, stop: Callable[[], bool]) -> str | None:
    """A closing sentence, or None if `stop` cut the work short."""
    study = read_study(journal.path)
    fits: dict[str, Record] = {}
    request = None
    for record in read_records(journal.path, skip=("results", "progress")):
        if record["type"] == "fit" and record["uploads"] == len(study.uploads):
            fits[record["output"]] = record
        elif record["type"] == "region":
            fits.clear()
        elif record["type"] in ("request", "runs"):
            request = record if record["type"] == "request" else None

    due = [name for name in study.responses if name not in fits and study.uploads]
    stages, total = count(), _STAGES * len(due) + bool(request)

    def begin(output: str, stage: str) -> None:
        journal.append(
            {"type": "progress", "text": f"{output}: {stage}", "share": (next(stages) + 0.5) / total}
        )

    with one_thread():
        for output in due:
            if stop():
                return None
            fits[output] = _fit(study, output, partial(begin, output))
            journal.append(fits[output])
        if request:
            if stop():
                return None
            begin(request["output"], "choosing the next runs")
            journal.append(_propose(study, fits.get(request["output"]), request), sync=True)
    return f"{counted(study.replicates, 'result')} at {counted(len(study.points()), 'point')}."


def _fit(study: UploadedStudy, output: str, begin: Callable[[str], None]) -> Record:
    record = {"type": "fit", "output": output, "uploads": len(study.uploads)}
    record["factors"] = [vars(factor) for factor in study.region.factors]
    data = study.data(output)
    if data.n < 2:
        return record | {"problem": f"A fit of {output} needs results at two points at least; add more."}
    begin(f"fitting {data.n:,} points")
    metamodel = Auto(data, study.region, seed=study.definition.seed)
    return record | {"state": metamodel.state, **examine(metamodel, GOAL.choices, begin)}


def _propose(study: UploadedStudy, fit: Record | None, request: Record) -> Record:
    earlier = study.proposals
    used: set[float] = {seed for upload in study.uploads for seed in upload.seeds if seed}
    used.update(seed for proposal in earlier for seed in proposal.seeds)
    planned = next_runs(
        study.region,
        rebuild(study, fit) if fit and "state" in fit else None,
        request["runs"],
        seed=study.definition.seed,
        done=max([study.replicates, *(p.first + len(p.X) - 1 for p in earlier)]),
        used=used,
    )
    return {"type": "runs", "output": request["output"], "uploads": len(study.uploads), **vars(planned)}
