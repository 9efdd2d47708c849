"""A study whose results come as files: a journal of the kind "study"."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from csdweb.core.analysis.validation import spans_decades
from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.data.observations import Observations
from csdweb.core.space.region import Region
from csdweb.core.study.settings import MAX_REPLICATES
from csdweb.core.study.study import Study
from csdweb.files import limits
from csdweb.files.exports import whole
from csdweb.files.interpret.region import check_scales
from csdweb.files.interpret.repeats import Rows, repeated
from csdweb.files.interpret.results import log_name
from csdweb.files.interpret.selection import Selection
from csdweb.files.names import distinct, matches
from csdweb.files.wording import counted, listed
from csdweb.journal.lines import JournalError, Record, read_records
from csdweb.running.next_runs import NextRuns
from csdweb.running.uploaded_records import (
    MAX_NOTE,
    MAX_NOTES,
    MAX_OUTPUTS,
    UNFIT,
    Definition,
    Proposal,
    RegionRecord,
    Upload,
    checking,
    results_record,
)
from csdweb.views.findings import Sheet

MAX_UPLOADS = 1000
CONTENT = ("region", "results", "runs")  # every other record can be worked out again from these


class UploadedStudy:
    """What the records add up to. Taking one in checks it against the others and against the limits."""

    def __init__(self, header: Mapping[str, Any], records: Iterable[Mapping[str, Any]]) -> None:
        self.uploads: list[Upload] = []
        self.proposals: list[Proposal] = []
        self.region: Region
        with checking("The study's file is damaged ({}); download it again."):
            self.definition = Definition.model_validate(header)
            for record in records:
                self._take(record)
        if not hasattr(self, "region"):
            raise InputError("The study's file is cut short; download it again.")
        self.check_region(self.region)
        limits.check_design(points=len(self.points()))

    @property
    def replicates(self) -> int:
        return sum(len(upload.point) for upload in self.uploads)

    @property
    def outputs(self) -> list[str]:
        names = (name for upload in self.uploads for name in upload.outputs)
        return list(dict.fromkeys([self.definition.output, *names]))

    @cached_property
    def responses(self) -> list[str]:
        """What is fitted: the outputs, and the first one's logarithm if that output spans decades."""
        first, *others = self.outputs
        y = np.concatenate([[], *(upload.column(first) for upload in self.uploads)])
        wanted = len(y) > 0 and spans_decades(y) and log_name(first) not in others
        return [first, *[log_name(first)] * wanted, *others]

    def points(self) -> set[tuple[float, ...]]:
        return {tuple(x) for upload in self.uploads for x in upload.X}

    def data(self, output: str, uploads: int | None = None) -> Observations:
        """The replicates of the first `uploads` files that have this one of the `responses`."""
        chosen = self.uploads[:uploads]
        X = np.vstack([np.zeros((0, self.region.k)), *(upload.inputs() for upload in chosen)])
        column = output if output in self.outputs else self.definition.output
        y = np.concatenate([[], *(upload.column(column) for upload in chosen)])
        y = y if column == output else np.log10(y)
        present = ~np.isnan(y)
        # A later file's runs, or a gap, would break the pairing of common random numbers.
        paired = self.definition.crn and len(chosen) == 1 and bool(present.all())
        if not present.any():
            return Observations(X[present], [])
        return Observations.from_rows(X[present], y[present], crn=paired)

    def check_region(self, region: Region) -> None:
        for upload in self.uploads:
            check_scales(region.factors, np.array(upload.X))

    def upload(self, source: str, chosen: Selection, notes: Sequence[str]) -> tuple[Record | None, list[str]]:
        """The record of the results that are new, if any is, and what there is to say about them."""
        check_scales(self.region.factors, chosen.X)
        earlier = [upload.rows(self.definition.output) for upload in self.uploads]
        known = repeated(earlier, Rows.of(chosen.X, chosen.y, chosen.identities, chosen.seeds))
        if known.all():
            seedless = " If they are new runs that happen to agree, add a column of their seeds."
            return None, [
                f"The study has all {len(known):,} of these results already, so none is added."
                + seedless * bool(np.isnan(chosen.seeds).all() and (chosen.y % 1 == 0).all())
            ]
        X, outputs = chosen.X[~known], {n: y[~known] for n, y in self._outputs_of(chosen).items()}
        remarks = []
        if known.any():
            remarks.append(f"Left out {counted(known.sum(), 'result')} that the study has already.")
        if outside := int(((self.region.low > X) | (self.region.high < X)).any(axis=1).sum()):
            remarks.append(
                f"The region leaves out {counted(outside, 'result')}. The fit uses all, but the plots, the best "
                "setting and the next runs stay inside the region unless it is widened."
            )
        if len(outputs) < len(chosen.outputs) and len({*self.outputs, *outputs}) == MAX_OUTPUTS:
            remarks.append(
                f"A study holds {MAX_OUTPUTS} outputs, so only these are kept: {listed(list(outputs))}."
            )
        self._check_room(len(X))
        record = results_record(source, X, outputs, chosen.identities[~known], chosen.seeds[~known])
        record["notes"] = [note[:MAX_NOTE] for note in (*remarks, *notes)][:MAX_NOTES]
        limits.check_design(points=len(self.points() | set(map(tuple, record["X"]))))
        with checking(UNFIT):
            Upload.model_validate(record)
        return record, remarks

    def next_runs_sheet(self, proposal: Proposal) -> Sheet:
        """With an empty column for the output, ready to be filled in."""
        planned = NextRuns(proposal.first, proposal.X, proposal.seeds, proposal.why)
        header, rows = planned.table(self.region.names, self.definition.levels)
        return [*header, self.definition.output], [[*row, None] for row in rows]

    def replicate_sheet(self) -> tuple[list[str], Iterator[list[Any]]]:
        outputs, seeded = self.outputs, any(upload.seeds for upload in self.uploads)
        rows = (
            [
                *map(whole, upload.X[point]),
                *[whole(seed) if upload.seeds and (seed := upload.seeds[i]) is not None else None] * seeded,
                *(upload.outputs[name][i] if name in upload.outputs else None for name in outputs),
            ]
            for upload in self.uploads
            for i, point in enumerate(upload.point)
        )
        return distinct([*self.region.names, *["seed"] * seeded, *outputs]), rows

    def as_study(self) -> Study:
        """An adaptive study with these results. Its budget is spent, and `extend` lets it go on."""
        output, count = self.definition.output, self.replicates
        paired = self.data(output).crn
        # A budget with room for a pilot, which is planned at once and used only if there are no results.
        study = Study(
            self.region.factors, strategy="adaptive", budget=100, seed=self.definition.seed, output=output, crn=paired
        )  # fmt: skip
        for upload in self.uploads:
            counts = np.bincount(upload.point, minlength=len(upload.X))
            places = [study.ledger.index_of(x) for x in upload.X]
            starts = [study.ledger.points[place].issued for place in places]
            study.apply({"type": "plan", "X": upload.X, "replicates": counts.tolist(), "memory": {}})
            for i, point in enumerate(upload.point):
                outputs = {name: values[i : i + 1] for name, values in upload.outputs.items()}
                study.apply(
                    {"type": "result", "point": places[point], "start": starts[point], "outputs": outputs}
                )
                starts[point] += 1
        if count:
            study.apply({"type": "limits", "limits": {"budget": count}})
        return study

    def _outputs_of(self, chosen: Selection) -> dict[str, Array]:
        """Under the study's own spelling of their names, as many as it has room for."""
        names, outputs = self.outputs, {self.definition.output: chosen.y}
        for name, values in chosen.outputs.items():
            found = matches(name, self.outputs) if self.uploads else []
            name = names[found[0]] if len(found) == 1 else name
            if values is chosen.y or name in outputs or np.isnan(values).all():
                continue
            if name not in names and len(names) < MAX_OUTPUTS:
                names.append(name)
            if name in names:
                outputs[name] = values
        return outputs

    def _check_room(self, more: int) -> None:
        if self.replicates + more > MAX_REPLICATES or len(self.uploads) >= MAX_UPLOADS:
            raise InputError(
                f"A study holds at most {MAX_REPLICATES:,} results from {MAX_UPLOADS:,} files; begin a new one."
            )

    def _take(self, record: Mapping[str, Any]) -> None:
        kind, first = record["type"], not hasattr(self, "region")
        if kind == "region":
            region = RegionRecord.model_validate(record).region
            sound = first or region.names == self.region.names
            self.region = region
        elif kind == "results":
            upload = Upload.model_validate(record)
            self._check_room(len(upload.point))
            self.uploads.append(upload)
            complete = None not in upload.outputs.get(self.definition.output, [None])
            sound = not first and self._fits(upload.X) and complete and len(self.outputs) <= MAX_OUTPUTS
        elif kind == "runs":
            self.proposals.append(Proposal.model_validate(record))
            sound = not first and self._fits(self.proposals[-1].X)
        else:
            return
        if not sound:
            raise InputError(
                f"The study's file is damaged (a line of {kind} does not fit); download it again."
            )

    def _fits(self, X: Sequence[Sequence[float]]) -> bool:
        return all(len(x) == self.region.k for x in X)


def read_study(path: Path) -> UploadedStudy:
    records = read_records(path, skip=("fit", "progress"))
    header = next(records, {})
    if header.get("kind") != "study":
        raise JournalError(f"{path.name} does not hold an uploaded study; name another file.")
    return UploadedStudy(header, records)
