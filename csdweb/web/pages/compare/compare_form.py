"""The form that starts a comparison."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, html

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, Parameter, look_up
from csdweb.core.simulators import MODELS
from csdweb.core.study.limits import BUDGET, POINTS
from csdweb.core.study.settings import choose_strategy, offered_strategies
from csdweb.experiments.compare.comparison import MAX_DESIGNS, REPEATS, Comparison, parse_settings
from csdweb.server.site import site
from csdweb.server.store import Entry
from csdweb.web import form
from csdweb.web.components import button, fold
from csdweb.web.run_bar import on_start

FORM = "compare"
_NONE = "none"
_LETTERS = "ABCDEF"[:MAX_DESIGNS]
_IN_VIEW = 3
_SHARED = Parameter(
    "shared",
    "Settings for all designs",
    "text",
    None,
    "Each design takes those it has, as in crn=off,replicates=5.",
)


def layout(values: Mapping[str, Any]) -> html.Aside:
    """`values` holds `model`, a list of `strategies`, `repeats`, `seed` and any settings.

    Or it holds the fields' own entries, when the user comes back to the form.
    """
    model = look_up(MODELS, values.get("model", next(iter(MODELS))), "model")
    choice = Parameter("model", "Model", "choice", model.name, "", choices=tuple(MODELS))
    main, more = _fields(model.name, values)
    return html.Aside(
        [
            form.field(FORM, choice, model.name, {name: entry.title for name, entry in MODELS.items()}),
            html.Div(main, id="compare-main"),
            button("Start", "compare-start", primary=True),
            form.form_error(FORM),
            html.Div(more, id="compare-more"),
        ],
        className="card panel",
    )


def _fields(name: str, values: Mapping[str, Any]) -> tuple[list[Any], list[Any]]:
    model = look_up(MODELS, name, "model")()
    offered = {key: strategy.title for key, strategy in offered_strategies(model).items()} | {_NONE: "None"}
    chosen = list(values.get("strategies") or (choose_strategy(model, None).name, "lhs"))
    if len(chosen) > MAX_DESIGNS:
        raise InputError(f"The address names {len(chosen)} designs; keep at most {MAX_DESIGNS}.")
    designs, own = [], []
    more_designs = own_settings = False
    for letter, text in zip(_LETTERS, chosen + [_NONE] * MAX_DESIGNS, strict=False):
        strategy, _, settings = text.partition(":")
        strategy, settings = values.get(f"design {letter}", strategy), values.get(f"own {letter}", settings)
        look_up(offered, strategy, "strategy")
        choice = Parameter(
            f"design {letter}", f"Design {letter}", "choice", _NONE, "", choices=tuple(offered)
        )
        designs.append(form.field(FORM, choice, strategy, offered))
        more_designs |= len(designs) > _IN_VIEW and strategy != _NONE
        own_settings |= bool(settings)
        example = "As in correlation=gaussian,resamples=50." if letter == "A" else ""
        own.append(
            form.field(
                FORM, Parameter(f"own {letter}", f"Settings of {letter}", "text", None, example), settings
            )
        )
    points = replace(POINTS, default=None if values.get("budget") else model.defaults["points"], help="")
    numbers = [points, replace(REPEATS, help=""), replace(SEED, help="")]
    known = {"model", "strategies", *(p.name for p in (*numbers, BUDGET, *model.parameters))}
    shared = ",".join(f"{key}={form.as_text(value)}" for key, value in values.items() if key not in known)
    is_shared = bool(shared or values.get(BUDGET.name))
    return [*designs[:_IN_VIEW], *form.fields(FORM, numbers, values)], [
        fold("More designs", *designs[_IN_VIEW:], open=more_designs),
        fold("Each design's own settings", *own, open=own_settings),
        fold(
            "Shared settings",
            *form.fields(FORM, [BUDGET, _SHARED], {_SHARED.name: shared, **values}),
            open=is_shared,
        ),
        fold("Model parameters", *form.fields(FORM, model.parameters, values)),
    ]


def _reshape(name: str, held: Any) -> tuple[list[Any], list[Any]]:
    """Another model has other parameters, and may not allow the same designs."""
    values = form.entries(FORM)
    return _fields(name, {key: values[key] for key in ("repeats", "seed")})


def _comparison(values: Mapping[str, Any]) -> Comparison:
    def text(name: str) -> str:
        return str(values.get(name) or "").strip()

    strategies = []
    for letter in _LETTERS:
        if (strategy := text(f"design {letter}")) != _NONE:
            strategies.append(f"{strategy}:{text(f'own {letter}')}".rstrip(":"))
    model = look_up(MODELS, values.get("model"), "model")
    settings = {p.name: text(p.name) for p in model.parameters if text(p.name) != form.as_text(p.default)}
    settings |= {p.name: text(p.name) for p in (POINTS, BUDGET) if text(p.name)}
    settings |= parse_settings(text(_SHARED.name), _SHARED.name)
    return Comparison(model.name, strategies, text("repeats"), text("seed"), settings)


def _start(values: Mapping[str, Any]) -> Entry:
    form.check_fields([REPEATS, SEED, POINTS, BUDGET], values)
    comparison = _comparison(values)
    return site().start(comparison.kind, comparison.header)


def register(app: Dash) -> None:
    form.keep_typed(app, FORM)
    app.callback(
        Output("compare-main", "children"),
        Output("compare-more", "children"),
        Input(form.field_id(FORM, "model", "chosen"), "value"),
        form.form_state(FORM),
        prevent_initial_call=True,
    )(_reshape)
    on_start(app, FORM, _start)
