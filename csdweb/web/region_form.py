"""A row for each factor, with its name, its kind and its range or levels; and the limits among them."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from dash import ALL, MATCH, Dash, Input, Output, State, dcc, html

from csdweb.core.base.errors import InputError
from csdweb.core.goals.question import SUBJECT_TO
from csdweb.core.space.factors import Factor
from csdweb.core.space.typed import levels_text, parse_levels
from csdweb.web.components import labelled
from csdweb.web.form import as_text

_RANGES = {"any": "any number", "int": "whole numbers", "log": "log scale", "int log": "whole, log scale"}
_CATEGORY = "category"
_SETTLED = "settled"  # a category whose levels came with results: JSON, since text would lose their types


class _Entry(NamedTuple):
    """One row's fields, in the page's order."""

    name: str = ""
    low: str = ""
    high: str = ""
    levels: str = ""
    kind: str = "any"


def rows(form: str, factors: Iterable[Factor]) -> list[html.Div]:
    """For factors whose names are settled."""
    return [_settled_row(form, j, factor) for j, factor in enumerate(factors)]


def row(form: str, j: int) -> html.Div:
    """An empty row for a new factor."""
    fields = _fields(form, j, _Entry(), {**_RANGES, _CATEGORY: "category"})
    return html.Div([html.Strong(hidden=True), *fields], className="factor", id={"factor": form, "row": j})


def _settled_row(form: str, j: int, factor: Factor) -> html.Div:
    if factor.levels:
        entry = _Entry(factor.name, levels=json.dumps(factor.levels), kind=_SETTLED)
        fields = _fields(form, j, entry, {_SETTLED: "category"})
        for field in fields:
            field.hidden = True
        fields.append(html.Span(levels_text(factor.levels).replace(",", ", "), className="muted levels"))
    else:
        marks = [mark for mark, is_set in (("int", factor.integer), ("log", factor.log)) if is_set]
        entry = _Entry(factor.name, as_text(factor.low), as_text(factor.high), kind=" ".join(marks) or "any")
        fields = _fields(form, j, entry, _RANGES)
        fields[0].hidden = True
    return html.Div([html.Strong(factor.name), *fields], className="factor")


def _fields(form: str, j: int, entry: _Entry, kinds: dict[str, str]) -> list[html.Label]:
    def labelled_part(part: str, label: str, placeholder: str = "") -> html.Label:
        identity, value = {"factor": form, "part": part, "row": j}, getattr(entry, part)
        if part == "kind":
            control = dcc.Dropdown(kinds, value, id=identity, clearable=False, searchable=False)
        else:
            control = dcc.Input(value, id=identity, type="text", autoComplete="off", placeholder=placeholder)
        caption = html.Span(f"{label} of {entry.name or f'factor {j + 1}'}", className="unseen")
        return html.Label([caption, control], className=f"part-{part}")

    return [
        labelled_part("name", "Name", "name"),
        labelled_part("low", "Low end", "low"),
        labelled_part("high", "High end", "high"),
        labelled_part("levels", "Levels", "basic, guided"),
        labelled_part("kind", "Kind"),
    ]


def state(form: str) -> State:
    return State({"factor": form, "part": ALL, "row": ALL}, "value")


def factors(values: Sequence[Any]) -> list[Factor]:
    """From what `state` gives. A row that is left empty is no factor."""
    texts, size = [str(value or "").strip() for value in values], len(_Entry._fields)
    entries = [_Entry(*texts[start : start + size]) for start in range(0, len(texts) - size + 1, size)]
    return [_factor(entry) for entry in entries if entry.name or entry.low or entry.high or entry.levels]


def _factor(entry: _Entry) -> Factor:
    if entry.kind == _CATEGORY:
        return Factor(entry.name, levels=parse_levels(entry.levels))
    if entry.kind == _SETTLED:
        try:
            levels = json.loads(entry.levels)
        except (ValueError, RecursionError):
            raise InputError(f"The levels of {entry.name!r} cannot be read; load the page again.") from None
        return Factor(entry.name, levels=levels)
    marks = entry.kind.split()
    return Factor(entry.name, entry.low, entry.high, integer="int" in marks, log="log" in marks)  # type: ignore[arg-type]


def limits_box(form: str) -> html.Div:
    """Its value, `State(f"{form}-limits", "value")`, is for `limits` to read."""
    box = dcc.Textarea("", id=f"{form}-limits", spellCheck=False, className="limits")
    return labelled("Limits among the inputs", box, "Optional; one a line, such as a + 2*b <= 10.")


def limits(value: Any) -> list[str]:
    return SUBJECT_TO.parse(str(value or "").replace("\n", SUBJECT_TO.separator)) or []


def register(app: Dash) -> None:
    app.clientside_callback(
        f"kind => kind === '{_CATEGORY}' ? 'factor category' : 'factor'",
        Output({"factor": MATCH, "row": MATCH}, "className"),
        Input({"factor": MATCH, "part": "kind", "row": MATCH}, "value"),
        prevent_initial_call=True,
    )
