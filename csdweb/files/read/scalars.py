"""A row per run and statistic, as OMNeT++ writes, spread into a row per run and a column per statistic."""

from collections import Counter
from dataclasses import replace

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.names import bare
from csdweb.files.read.columns import Column, Role, parse
from csdweb.files.read.fingerprints import count_distinct, groups, occurrences, row_hashes
from csdweb.files.read.numbers import JOIN
from csdweb.files.read.table import Table
from csdweb.files.wording import counted, quoted

_NAME = ("name", "statistic", "statisticname", "metric", "measure", "variable", "kpi", "output", "indicator")
_VALUE = ("value", "recordedvalue", "val")
_LEAST_STATISTICS = 1.5  # rows a run, on average; with fewer, the "name" is a label or a factor
_OWNER = ("module",)
_DETAIL = ("type", "datatype", "unit", "units")


def _named(table: Table, names: tuple[str, ...]) -> list[Column]:
    return [column for column in table.columns if bare(column.name) in names]


def attach_settings(table: Table) -> Table:
    """Scavetool's CSV-R lists a run's iteration variables in rows of their own; make them columns."""
    found = {bare(column.name): column for column in table.columns}
    if not {"run", "type", "module", "name", "attrname", "attrvalue"} <= set(found):
        return table
    kind, key, setting = found["type"], found["attrname"], found["attrvalue"]

    def rows_of(column: Column, *texts: str) -> Array:
        return np.isin(column.codes, [code for code, text in enumerate(column.texts) if text in texts])

    results = rows_of(kind, "scalar") if "value" in found else np.zeros(table.rows, bool)
    value = found.get("value") or replace(setting.spread(results, results, table.rows), name="value")
    if "mean" in found and (means := rows_of(kind, "statistic", "histogram")).any():
        value = replace(value, values=np.where(means, found["mean"].values, value.values))
        results = results | means
        table.notes.append(Note("Took the mean of each histogram and statistic.", Code.LAYOUT))
    if not results.any():
        raise InputError("This OMNeT++ export has no scalars; export the scalars rather than the vectors.")

    run, first = groups(row_hashes([found["run"]], table.rows))
    variables = rows_of(kind, "itervar")
    wanted = ("experiment", "repetition", "seedset", *(() if variables.any() else ("iterationvars",)))
    described = variables | (rows_of(kind, "runattr") & rows_of(key, *wanted))
    cells: dict[str, list[str]] = {}
    for row in np.flatnonzero(described).tolist():
        # Unnamed iteration variables are numbered, and OMNeT++ shows them with a dollar sign.
        name = f"${key.cell(row)}" if key.numbers[row] else key.cell(row)
        if name not in cells:
            limits.check_extent(rows=table.rows, columns=len(cells))
            cells[name] = [""] * len(first)
        cells[name][run[row]] = setting.source(row).strip('"')
    settings = []
    for name, texts in cells.items():
        column = parse(name, [JOIN.join(texts)], ".", table.notes).take(run)
        settings.append(column if name in wanted else replace(column, role=Role.FACTOR))
    remark = "Read OMNeT++'s scalars, with each run's iteration variables as its factors."
    table.notes.append(Note(remark, Code.LAYOUT))
    return table.with_columns([found["run"], *settings, found["module"], found["name"], value]).take(results)


def spread(table: Table) -> Table:
    names = [column for column in _named(table, _NAME) if not column.numeric]
    values = [column for column in _named(table, _VALUE) if column.numeric]
    last = table.columns[-1]
    if not values and last.numeric and last.name.startswith("column ") and table.columns[-2:-1] == names:
        values = [last]  # OMNeT++'s IDE may leave the values' column without a name
    if len(names) != 1 or len(values) != 1:
        return table
    (name,), (value,) = names, values
    tags = [name, *_named(table, _OWNER)]
    tag_keys = row_hashes(tags, table.rows)
    statistic, examples = groups(tag_keys)
    if len(examples) == 1:
        tagged = replace(value, role=Role.RESULT, tags={tag.name: tag.cell(0) for tag in tags})
        return table.with_columns([tagged if column is value else column for column in table.columns])

    dropped = [*tags, value, *(c for c in _named(table, _DETAIL) if not c.numeric), *table.having(Role.INDEX)]
    kept = [column for column in table.columns if column not in dropped]
    keys = row_hashes(kept, table.rows)
    if not kept or table.rows < _LEAST_STATISTICS * count_distinct(keys):
        return table
    # With no run numbers, the nth value of each statistic at a point belongs to the nth run there.
    run, first = groups(keys + occurrences(keys + tag_keys).astype(np.uint64))
    limits.check_extent(rows=len(first), columns=len(kept) + len(examples))
    columns = [column.take(first) for column in kept]
    uses = Counter(name.cell(row) for row in examples)
    order = np.argsort(statistic, kind="stable")
    for example, rows in zip(examples, np.split(order, np.cumsum(np.bincount(statistic))[:-1]), strict=True):
        labels = {tag.name: tag.cell(example) for tag in tags}
        label = name.cell(example)
        label = label if uses[label] == 1 else " ".join(reversed(labels.values()))
        lines = table.lines[first]
        lines[run[rows]] = table.lines[rows]
        column = value.spread(rows, run[rows], len(first))
        columns.append(replace(column, name=label or value.name, role=Role.RESULT, tags=labels, lines=lines))
    text = (
        f"The file has a row per {quoted(name.name)}: made {counted(len(examples), 'column')} of results "
        f"for {counted(len(first), 'run')}."
    )
    table.notes.append(Note(text, Code.LAYOUT))
    return replace(table, lines=table.lines[first], value_name=value.name).with_columns(columns)
