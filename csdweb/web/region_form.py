"""A row for each factor: its name, its range and its kind."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import ALL, State, dcc, html

from csdweb.core.space.factors import Factor
from csdweb.web.form import as_text

_KINDS = {"any": "any number", "int": "whole numbers", "log": "log scale", "int log": "whole, log scale"}
_PARTS = ("name", "low", "high", "kind")


def rows(form: str, factors: Iterable[Factor]) -> list[html.Div]:
    """For factors whose names are settled."""
    return [
        row(
            form,
            j,
            f.name,
            as_text(f.low),
            as_text(f.high),
            " ".join(["int"] * f.integer + ["log"] * f.log) or "any",
        )
        for j, f in enumerate(factors)
    ]


def row(
    form: str, j: int, name: str | None = None, low: str = "", high: str = "", kind: str = "any"
) -> html.Div:
    """Without a `name`, there is a field to type one in."""

    def part(which: str, label: str, value: str) -> html.Label:
        identity = {"factor": form, "part": which, "row": j}
        control = (
            dcc.Dropdown(_KINDS, value, id=identity, clearable=False, searchable=False)
            if which == "kind"
            else dcc.Input(value, id=identity, type="text", autoComplete="off", placeholder=which)
        )
        return html.Label([html.Span(f"{label} of {name or f'factor {j + 1}'}", className="unseen"), control])

    first = part("name", "Name", name or "")
    if name is not None:
        first.hidden = True
    cells = [part("low", "Low end", low), part("high", "High end", high), part("kind", "Kind", kind)]
    return html.Div([html.Strong(name, hidden=name is None), first, *cells], className="factor")


def state(form: str) -> State:
    return State({"factor": form, "part": ALL, "row": ALL}, "value")


def factors(values: Sequence[Any]) -> list[Factor]:
    """From what `state` gives. A row that is left empty is no factor."""
    entries: list[Mapping[str, str]] = [
        {part: str(value or "").strip() for part, value in zip(_PARTS, values[start:], strict=False)}
        for start in range(0, len(values) - len(_PARTS) + 1, len(_PARTS))
    ]
    return [
        Factor(e["name"], e["low"], e["high"], integer="int" in e["kind"], log="log" in e["kind"])  # type: ignore[arg-type]
        for e in entries
        if e["name"] or e["low"] or e["high"]
    ]
