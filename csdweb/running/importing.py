"""From the results in a file to the event that adds them to a study. No result is counted twice."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.data.replicates import MAX_OUTPUTS, as_cells
from csdweb.core.space.region import Region
from csdweb.core.study.additions import addition, column_of, given_results, rows_of
from csdweb.core.study.checks import MAX_NAME
from csdweb.core.study.events import Added
from csdweb.core.study.study import Study
from csdweb.files.codes import Code, is_warning
from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.repeats import Rows, repeated
from csdweb.files.interpret.results import Results, choose, load
from csdweb.files.interpret.selection import Selection
from csdweb.files.names import matches
from csdweb.files.read.frames import is_frame
from csdweb.files.read.options import ReadOptions
from csdweb.files.wording import counted, listed

MAX_NOTES = 100  # of one file


@dataclass(frozen=True)
class DataFiles:
    """Files of results with the way to read them. A study supplies the inputs and the output."""

    source: Any
    options: ReadOptions = field(default_factory=ReadOptions)
    choice: Choice = field(default_factory=Choice)

    @property
    def title(self) -> str:
        given = self.source if isinstance(self.source, tuple | list) else [self.source]
        names = [os.path.basename(one) for one in given if isinstance(one, str | os.PathLike)]
        return title_of(names[0], len(names) - 1) if names else "Results"

    def results(self, region: Region, output: str | None) -> Results:
        choice = replace(self.choice, inputs=region.names, factors=region.factors)
        table = load(self.source, self.options, choice)
        return choose(table, replace(choice, outputs=[output] if output else []))


def title_of(first: str, others: int) -> str:
    """For a file and so many others."""
    more = f" and {counted(others, 'more file')}" if others > 0 else ""
    return first[: MAX_NAME - len(more)] + more


def given_data(data: Any, region: Region, output: str | None) -> Added:
    """`run`'s data: a pair (X, y), files or a frame, or what `read_results` gives."""
    if isinstance(data, tuple | list) and len(data) in (2, 4) and not _is_table(data):
        return given_results(region, *data)
    source = "Results"
    if _is_table(data):
        data = DataFiles(data)
    if isinstance(data, DataFiles):
        source, data = data.title, data.results(region, output)
    if not isinstance(data, Results):
        raise InputError(
            f"data cannot be a {type(data).__name__}; "
            "give a pair (X, y), a file, a DataFrame, or what read_results gives.",
            "data",
        )
    # By name, since the file's inputs may stand in another order, and its levels too.
    read = Region(data.factors)
    columns = read.labelled(read.points(data.X)).T
    X = region.points(
        dict(zip(_own_spelling([f.name for f in data.factors], region.names), columns, strict=True))
    )
    (first,) = _own_spelling([data.output], [output] if output else [])
    names = {data.output: first} | {name: name for name in data.outputs if name not in (data.output, first)}
    columns_of = data.outputs | {data.output: data.y}
    outputs = {own: columns_of[name] for name, own in list(names.items())[:MAX_OUTPUTS]}
    sds = {names[name]: values for name, values in data.deviations.items() if name in names}
    return replace(addition(source, X, outputs, data.counts, sds), notes=list(data.notes)[:MAX_NOTES])


def _is_table(data: Any) -> bool:
    """Whether it is for `read_results`. A list of frames is not, since X and y may be frames."""
    if isinstance(data, tuple | list):
        return bool(data) and all(isinstance(one, str | os.PathLike) for one in data)
    return isinstance(data, str | os.PathLike) or hasattr(data, "read") or is_frame(data)


def new_results(
    study: Study, source: str, chosen: Selection, notes: Sequence[Note]
) -> tuple[Added | None, list[Note]]:
    """The results that the study lacks, if there are any, and what there is to say about them."""
    earlier = [_rows(added, study.output) for added in study.ledger.additions]
    known = repeated(earlier, Rows.of(chosen.X, chosen.y, chosen.identities, chosen.seeds))
    if known.all():
        text = f"The study has all {len(known):,} of these results already, so none is added."
        if np.isnan(chosen.seeds).all() and (chosen.y % 1 == 0).all():
            text += " If they are new runs that happen to agree, add a column of their seeds."
        return None, [Note(text, Code.COPIES)]
    X, seeds = chosen.X[~known], chosen.seeds[~known]
    names = _output_names(chosen, study)
    outputs = {own: chosen.outputs[name][~known] for name, own in names.items()}
    counts = None if chosen.counts is None else chosen.counts[~known]
    sds = {own: chosen.deviations[name][~known] for name, own in names.items() if name in chosen.deviations}
    remarks = []
    if known.any():
        text = f"Left out {counted(known.sum(), 'result')} that the study has already."
        remarks.append(Note(text, Code.COPIES))
    if outside := int((~study.region.contains(X)).sum()):
        text = (
            f"The region leaves out {counted(outside, 'result')}. The fit uses all, but the plots, the best "
            "setting and the next runs stay inside the region unless it is widened."
        )
        remarks.append(Note(text, Code.REGION))
    if len(outputs) < len(chosen.outputs) and len({*study.response.names(), *outputs}) == MAX_OUTPUTS:
        text = f"A study holds {MAX_OUTPUTS} outputs, so only these are kept: {listed(list(outputs))}."
        remarks.append(Note(text, Code.COLUMNS))
    added = replace(
        addition(source[:MAX_NAME], X, outputs, counts, sds),
        identities=chosen.identities[~known].tolist(),
        seeds=[] if np.isnan(seeds).all() else as_cells(seeds),
        notes=sorted([*remarks, *notes], key=lambda note: not is_warning(note))[:MAX_NOTES],
    )
    study.check(added)
    return added, remarks


def _rows(added: Added, output: str) -> Rows:
    seeds = np.array(added.seeds or [None] * len(added.point), dtype=float)
    identities = np.array(added.identities or [0] * len(added.point), dtype=np.uint64)
    return Rows.of(rows_of(added), column_of(added, output), identities, seeds)


def _output_names(chosen: Selection, study: Study) -> dict[str, str]:
    """The study's own spelling of each output's name, for as many as it has room for."""
    held, names = study.response.names(), {chosen.output: study.output}
    for name, own in zip(
        chosen.outputs, _own_spelling(list(chosen.outputs), study.ledger.outputs), strict=True
    ):
        if name in names or own in names.values() or np.isnan(chosen.outputs[name]).all():
            continue
        if own not in held and len(held) < MAX_OUTPUTS:
            held.append(own)
        if own in held:
            names[name] = own
    return names


def _own_spelling(names: Sequence[str], own: Sequence[str]) -> list[str]:
    found = [matches(name, own) for name in names]
    return [own[places[0]] if len(places) == 1 else name for name, places in zip(names, found, strict=True)]
