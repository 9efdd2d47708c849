"""Every variance estimator that suits a step's fit, computed on request in a background callback."""

import time
import warnings
from typing import Any

from dash import Dash, Input, Output, State, html

from csdweb.core.analysis.macroreplications import variance_methods
from csdweb.core.base.errors import InputError
from csdweb.core.space.sections import allowed_values, along
from csdweb.journal.studies import restore
from csdweb.running.drive import one_thread
from csdweb.server.settings import Settings
from csdweb.server.site import Site
from csdweb.web.components import button, card, graph, notice
from csdweb.web.figures.variances import variance_figure

_RESAMPLES = 50  # as in Kleijnen and Mehdad (2015)
_MOST_POINTS, _MOST_WORK = 200, 5e6  # more would hold that slot for minutes
_VALUES = 101  # of the input along which the curves are drawn
_TRIES, _PAUSE = 120, 0.25  # for a free slot: half a minute in all


def layout() -> html.Section:
    return card(
        "Variance of the predictor",
        html.P(
            "How sure is this fit? Lay each estimator that suits it over the step on screen.",
            className="muted",
        ),
        button("Estimate the variances", "variances-go"),
        html.Div(id="variances"),
    )


def _estimate(settings: Settings, name: str, frame: Any) -> Any:
    here = Site(settings)
    for _ in range(_TRIES):
        with here.queue.slot("variances") as free:
            if free:
                try:
                    return _content(here, name, frame)
                except InputError as error:
                    return notice(str(error), "warning")
        time.sleep(_PAUSE)
    return notice("The server is busy with other estimates; try again in a moment.", "warning")


def _content(here: Site, name: str, frame: Any) -> list[Any]:
    entry = here.store.get(name)
    if not frame or frame["step"] not in range(1, len(entry.journal.summaries) + 1):
        raise InputError("There is no fit yet; wait for the first step.")
    study = restore(entry.path, until=entry.journal.step_offsets[frame["step"] - 1])
    if len(study.ledger.simulated) > _MOST_POINTS:
        raise InputError(
            f"The page does this for up to {_MOST_POINTS} points; use csdweb run --variance beyond that."
        )
    region = study.region
    if region.categorical.all():
        raise InputError("These curves run along a numeric input, and this study has only categories.")
    j, variances, lines = int(region.categorical.argmin()), {}, []
    x = allowed_values(region, region.centre, j, _VALUES)
    X = region.labelled(along(region.centre, j, x))
    with one_thread(), warnings.catch_warnings(action="ignore"):
        for kind, method in variance_methods(study.simulator).items():
            if method.refusal(study.metamodel):
                continue
            try:
                if kind == "macroreplications" and study.cost > _MOST_WORK:
                    raise InputError("Too much simulation for the page; use csdweb run --variance.")
                variances[method.title] = study.variance(
                    X, kind=kind, resamples=_RESAMPLES, seed=study.settings["seed"]
                )
                lines.append(html.Li([html.Strong(f"{method.title}. "), method.summary]))
            except InputError as error:
                lines.append(html.Li([html.Strong(f"{method.title}: not drawn. "), str(error)]))
        prediction = study.metamodel.predict(X)
    if not variances:
        return [notice("No estimator suits this step's fit.", "warning"), html.Ul(lines, className="notes")]
    figure = variance_figure(region.factors[j], study.simulator.output_label, x, prediction, variances)
    where = f"Step {frame['step']}"
    if region.k > 1:
        where += ", with the other inputs at their centre"
    what = "the 90% limits of each estimator, above its variance. Click the legend to hide or show one."
    hint = html.P(f"{where}: {what}", className="muted")
    return [hint, graph(figure, size="large"), html.Ul(lines, className="notes")]


def register(app: Dash) -> None:
    settings = app.server.extensions["csdweb"].settings

    @app.callback(
        Output("variances", "children"),
        Input("variances-go", "n_clicks"),
        State("run-id", "data"),
        State("frame", "data"),
        background=True,
        interval=300,
        running=[(Output("variances-go", "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def estimate(clicks: int, name: str, frame: Any) -> Any:
        return _estimate(settings, name, frame)
