"""Form fields made from declared parameters, with each error shown beside its field."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, State, ctx, dcc, html, set_props

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter


def field_id(form: str, name: Any, kind: Any = ALL) -> dict[str, Any]:
    """`kind` is "typed" or "chosen": a callback may follow choices without following every keystroke."""
    return {"form": form, "kind": kind, "name": name}


def error_id(form: str, name: Any) -> dict[str, Any]:
    return {"error": form, "name": name}


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def as_flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def field(form: str, parameter: Parameter, value: Any, titles: Mapping[str, str] | None = None) -> html.Div:
    """Numbers are typed as text: a number input would turn what it dislikes into None without a word."""
    choices = ("on", "off") if parameter.kind == "flag" else parameter.choices
    identity = field_id(form, parameter.name, "chosen" if choices else "typed")
    control: Any
    if choices:
        options = [{"label": (titles or {}).get(choice, choice), "value": choice} for choice in choices]
        if parameter.default is None:
            options.insert(0, {"label": "the default", "value": ""})
        control = dcc.Dropdown(
            options, as_text(value), id=identity, clearable=False, searchable=False, maxHeight=420
        )
        # Dash names a dropdown after its value, so a group around it says what it is for.
        control = html.Div(control, role="group", **{"aria-label": parameter.label})
    else:
        text = f"{parameter.separator} ".join(value) if isinstance(value, list) else as_text(value)
        control = dcc.Input(text, id=identity, type="text", autoComplete="off")
    symbol = [" ", html.Var(parameter.symbol)] if parameter.symbol else []
    return html.Div(
        [
            html.Label(
                [parameter.label, *symbol],
                htmlFor=json.dumps(identity, sort_keys=True, separators=(",", ":")),
            ),
            control,
            html.Div(id=error_id(form, parameter.name), className="field-error", role="alert"),
            html.Small(parameter.help),
        ],
        className="field",
    )


def fields(form: str, parameters: Iterable[Parameter], values: Mapping[str, Any]) -> list[html.Div]:
    return [field(form, p, values.get(p.name, p.default)) for p in parameters]


def form_error(form: str) -> html.Div:
    """Where an error goes that belongs to no field."""
    return html.Div(id=error_id(form, ""), className="field-error", role="alert")


def form_state(form: str) -> State:
    """List this among a callback's states; `entries` then reads it."""
    return State(field_id(form, ALL), "value")


def entries(form: str) -> dict[str, Any]:
    """What the form holds, by parameter name."""
    states = (state for group in ctx.states_list if isinstance(group, list) for state in group)
    return {state["id"]["name"]: state.get("value") for state in states if state["id"].get("form") == form}


def field_errors(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> list[InputError]:
    """Every field's own error at once, so that they need not be found one press at a time."""
    errors = []
    for parameter in parameters:
        try:
            parameter.parse(values.get(parameter.name, parameter.default))
        except InputError as error:
            errors.append(error)
    return errors


class FieldErrors(Exception):
    def __init__(self, errors: list[InputError]) -> None:
        self.errors = errors


def check_fields(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> None:
    if errors := field_errors(parameters, values):
        raise FieldErrors(errors)


def show_errors(form: str, errors: Iterable[InputError]) -> None:
    """Put each message beside its field, clear the others, and bring the first into view."""
    names = entries(form)
    messages = {error.field if error.field in names else "": str(error) for error in errors}
    for name in (*names, ""):
        set_props(error_id(form, name), {"children": messages.get(name, "")})


def replying_with_error(action: Callable[..., None]) -> Callable[..., str]:
    """A callback that gives what is wrong with its input, for a notice; or nothing, which clears the notice."""

    @wraps(action)
    def callback(*values: Any) -> str:
        try:
            action(*values)
        except InputError as error:
            return str(error)
        return ""

    return callback


def keep_typed(app: Dash, form: str) -> None:
    """Keep the form's entries in the browser, by address. The router gives them back in place of the query."""
    app.clientside_callback(
        ClientsideFunction("csdweb", "keepTyped"), Input(field_id(form, ALL), "value"), State("typed", "data")
    )


def register(app: Dash) -> None:
    app.clientside_callback(
        "() => { window.csdweb.revealError(); }",
        Input({"error": ALL, "name": ALL}, "children"),
        prevent_initial_call=True,
    )
