"""What an uploaded study's job does: fit each output that is out of date, and plan the runs asked for.

A `request` record asks for runs. A `fit` record is current if no file and no region has come after it.
"""

from collections.abc import Callable, Mapping
from typing import Any

from csdweb.core.analysis.optimum import GOAL
from csdweb.core.factors import Factor, Region
from csdweb.core.metamodels.auto import Auto
from csdweb.files.wording import counted
from csdweb.runs.drive import one_thread
from csdweb.runs.findings import examine
from csdweb.runs.journal import Journal, Record, read_records
from csdweb.runs.next_runs import next_runs
from csdweb.runs.uploaded import UploadedStudy, read_study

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

    def progress(text: str, share: float) -> None:
        journal.append({"type": "progress", "text": text, "share": round(share, 3)})

    due = [name for name in study.outputs if name not in fits and study.uploads]
    with one_thread():
        for done, output in enumerate(due):
            if stop():
                return None
            stages = iter(range(done * _STAGES, (done + 1) * _STAGES))

            def begin(stage: str, output: str = output, stages: Any = stages) -> None:
                progress(f"{output}: {stage}", next(stages) / (_STAGES * len(due)))

            fits[output] = _fit(study, output, begin)
            journal.append(fits[output])
        if request:
            if stop():
                return None
            progress("Choosing the next runs", 0.5)
            journal.append(_propose(study, fits.get(request["output"]), request), sync=True)
    return f"{counted(study.replicates, 'result')} at {counted(len(study.points()), 'point')}."


def _fit(study: UploadedStudy, output: str, begin: Callable[[str], None]) -> Record:
    record = {"type": "fit", "output": output, "uploads": len(study.uploads)}
    record["factors"] = [vars(factor) for factor in study.region.factors]
    data = study.data(output)
    if data.n < 2:
        return record | {"problem": f"A fit of {output} needs results at two points at least; add more."}
    begin(f"fitting {data.n:,} points")
    model = Auto(data, study.region, seed=study.definition.seed)
    return record | {"state": model.state, **examine(model, GOAL.choices, begin)}


def _propose(study: UploadedStudy, fit: Record | None, request: Record) -> Record:
    earlier = study.proposals
    planned = next_runs(
        study.region,
        rebuild(study, fit) if fit and "state" in fit else None,
        request["runs"],
        seed=study.definition.seed,
        done=max([study.replicates, *(p.first + len(p.X) - 1 for p in earlier)]),
        used={seed for seeds in (*(p.seeds for p in earlier), *(u.seeds for u in study.uploads)) for seed in seeds if seed},
    )
    return {"type": "runs", "output": request["output"], "uploads": len(study.uploads), **vars(planned)}
