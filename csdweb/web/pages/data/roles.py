"""Each column's role, as a row of choices above the preview."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from dash import dcc, html

from csdweb.core.base.errors import InputError
from csdweb.files.interpret.choice import Choice
from csdweb.files.interpret.columns import Columns, settle
from csdweb.files.interpret.families import replicate_families, span_name
from csdweb.files.interpret.summaries import Kind
from csdweb.files.read.columns import Column, Role
from csdweb.files.read.fingerprints import groups
from csdweb.files.read.table import Table, level_keys
from csdweb.files.wording import counted
from csdweb.web.components import fold
from csdweb.web.figures.style import shortened

_MOST_ROWS = 100  # columns that get a row; one that is not shown is ignored
_UNFOLDED = 8  # with more rows, the constants are folded away
_SAMPLE_ROWS, _SAMPLE_VALUES, _SAMPLE_CHARACTERS = 1000, 3, 14


class Part(StrEnum):
    """The part that a column plays."""

    INPUT = "input"
    CATEGORY = "category"
    OUTPUT = "output"
    COUNT = "count"
    SD = "sd"
    SE = "se"
    SEED = "seed"
    IGNORED = "ignored"


_LABELS = {part: part.value for part in Part} | {Part.SD: "std. dev.", Part.SE: "std. error"}
INPUTS = (Part.INPUT, Part.CATEGORY)


@dataclass(frozen=True)
class Entry:
    """A column, or replicates side by side, with the part that it is guessed to play."""

    columns: list[Column]
    guessed: Part
    doubtful: bool

    @property
    def name(self) -> str:
        return span_name(self.columns)


@dataclass(frozen=True)
class Suggestion:
    """`columns` is None if nothing could be guessed."""

    entries: list[Entry]
    columns: Columns | None


def suggest(table: Table, known: Choice) -> Suggestion:
    """`known` holds a study's inputs and output, if the table is to be added to one."""
    columns = _settled(table, known) or _settled(table, Choice(known.inputs, levels=known.levels))
    parts = dict.fromkeys(table.having(Role.SEED)[:1], Part.SEED)
    if columns:
        parts |= {column: Part.OUTPUT for stack in columns.outputs.values() for column in stack}
        categories = [factor.name for factor in known.factors if factor.levels]
        for column in columns.inputs:
            parts[column] = Part.INPUT if column.numeric and column.name not in categories else Part.CATEGORY
        for spread in columns.summary.spreads.values():
            parts[spread.column] = Part.SE if spread.kind is Kind.SE else Part.SD
        if isinstance(columns.summary.count, Column):
            parts[columns.summary.count] = Part.COUNT
    stacks = {column: family for family in replicate_families(table).values() for column in family}
    doubtful = columns.doubtful if columns else []
    entries = [
        Entry(stacks.get(column, [column]), parts.get(column, Part.IGNORED), column in doubtful)
        for column in table.columns
        if stacks.get(column, [column])[0] is column
    ]
    shown = sorted(range(len(entries)), key=lambda j: _importance(entries[j]))[:_MOST_ROWS]
    return Suggestion([entries[j] for j in sorted(shown)], columns)


def _settled(table: Table, choice: Choice) -> Columns | None:
    try:
        return settle(table, choice)
    except InputError:
        return None


def _importance(entry: Entry) -> tuple[bool, bool]:
    return entry.guessed is Part.IGNORED, entry.guessed is Part.OUTPUT


def rows(entries: Sequence[Entry], *, inputs_fixed: bool) -> html.Div:
    main, constant = list[html.Div](), list[html.Div]()
    for j, entry in enumerate(entries):
        dull = len(entries) > _UNFOLDED and entry.guessed is Part.IGNORED and not entry.columns[0].varies
        (constant if dull else main).append(_row(j, entry, inputs_fixed))
    if constant:
        main.append(fold(f"{counted(len(constant), 'column')} with one value", *constant))
    return html.Div(main, className="roles", id="import-roles")


def _row(j: int, entry: Entry, inputs_fixed: bool) -> html.Div:
    allowed = _allowed(entry, inputs_fixed)
    options = [{"label": _LABELS[part], "value": part, "disabled": part not in allowed} for part in Part]
    control = dcc.RadioItems(options, entry.guessed, id={"role": j}, inline=True)
    about = [html.Strong(entry.name, title=entry.name), html.Small(_sample(entry.columns[0]))]
    return html.Div(
        [html.Div(about, className="about"), html.Div(control, className="parts")],
        className="role doubtful" if entry.doubtful else "role",
        role="group",
        **{"aria-label": f"Role of {entry.name}"},
    )


def _allowed(entry: Entry, inputs_fixed: bool) -> set[Part]:
    column = entry.columns[0]
    if inputs_fixed and entry.guessed in INPUTS:
        return {entry.guessed}
    if len(entry.columns) > 1:
        return {Part.OUTPUT, Part.IGNORED}
    allowed = set(Part) if column.numeric else {Part.CATEGORY, Part.SEED, Part.IGNORED, entry.guessed}
    if column.is_switch:
        allowed.add(Part.OUTPUT)
    return allowed - set(INPUTS) if inputs_fixed else allowed


def _sample(column: Column) -> str:
    """Its first few distinct values."""
    start = column.take(slice(_SAMPLE_ROWS))  # type: ignore[arg-type]
    firsts = [row for row in groups(level_keys(start))[1] if start.filled[row]]
    cells = [
        f"{start.values[row]:.6g}" if start.numbers[row] else start.cell(row)
        for row in firsts[:_SAMPLE_VALUES]
    ]
    short = [shortened(cell, _SAMPLE_CHARACTERS) for cell in cells]
    return ", ".join([*short, "…"] if len(firsts) > _SAMPLE_VALUES else short) or "empty"
