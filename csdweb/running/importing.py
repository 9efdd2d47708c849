"""From the results in a file to the event that adds them to a study. No result is counted twice."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.core.data.replicates import MAX_OUTPUTS, as_cells
from csdweb.core.space.region import Region
from csdweb.core.study.additions import addition, column_of, given_results, rows_of
from csdweb.core.study.checks import MAX_NAME
from csdweb.core.study.events import Added
from csdweb.core.study.study import Study
from csdweb.files.codes import Code
from csdweb.files.interpret.repeats import Rows, repeated
from csdweb.files.interpret.results import Results, read_results
from csdweb.files.interpret.selection import Selection
from csdweb.files.names import matches
from csdweb.files.wording import counted, listed

MAX_NOTES = 100  # of one file


def given_data(data: Any, region: Region, output: str | None) -> Added:
    """`run`'s data: a pair (X, y), a file, or what `read_results` gives."""
    if isinstance(data, tuple | list) and len(data) in (2, 4):
        return given_results(region, *data)
    source = "Results"
    if isinstance(data, str | os.PathLike):
        source = os.path.basename(data)[:MAX_NAME]
        data = read_results(data, region.names, output, factors=region.factors)
    if not isinstance(data, Results):
        raise InputError(
            f"data cannot be a {type(data).__name__}; give a pair (X, y), a file, or what read_results gives.",
            "data",
        )
    # By name, since the file's inputs may stand in another order, and its levels too.
    columns = Region(data.factors).labelled(data.X).T
    X = region.points(
        dict(zip(_own_spelling([f.name for f in data.factors], region.names), columns, strict=True))
    )
    (name,) = _own_spelling([data.output], [output] if output else [])
    return replace(addition(source, X, {name: data.y}), notes=list(data.notes))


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
    outputs = {name: values[~known] for name, values in _outputs_of(chosen, study).items()}
    remarks = []
    if known.any():
        remarks.append(
            Note(f"Left out {counted(known.sum(), 'result')} that the study has already.", Code.COPIES)
        )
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
        addition(source[:MAX_NAME], X, outputs),
        identities=chosen.identities[~known].tolist(),
        seeds=[] if np.isnan(seeds).all() else as_cells(seeds),
        notes=[*remarks, *notes][:MAX_NOTES],
    )
    study.check(added)
    return added, remarks


def _rows(added: Added, output: str) -> Rows:
    seeds = np.array(added.seeds or [None] * len(added.point), dtype=float)
    identities = np.array(added.identities or [0] * len(added.point), dtype=np.uint64)
    return Rows.of(rows_of(added), column_of(added, output), identities, seeds)


def _outputs_of(chosen: Selection, study: Study) -> dict[str, Array]:
    """Under the study's own spelling of their names, as many as it has room for."""
    names, outputs = study.response.names(), {study.output: chosen.y}
    spelt = _own_spelling(list(chosen.outputs), study.ledger.outputs)
    for name, values in zip(spelt, chosen.outputs.values(), strict=True):
        if values is chosen.y or name in outputs or np.isnan(values).all():
            continue
        if name not in names and len(names) < MAX_OUTPUTS:
            names.append(name)
        if name in names:
            outputs[name] = values
    return outputs


def _own_spelling(names: Sequence[str], own: Sequence[str]) -> list[str]:
    found = [matches(name, own) for name in names]
    return [own[places[0]] if len(places) == 1 else name for name, places in zip(names, found, strict=True)]
