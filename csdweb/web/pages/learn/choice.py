"""Section 4: the candidates' variances, and the winner."""

from functools import lru_cache
from typing import Any

from dash import Dash, Input, Output, html

from csdweb.core.base.parameters import Parameter
from csdweb.core.strategies.base import Decision
from csdweb.experiments.trials import decisions
from csdweb.web import touch
from csdweb.web.components import button, graph
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, ORANGE, PURPLE, Figure
from csdweb.web.pages.learn import parts
from csdweb.web.pages.learn.parts import CLICKS, QUEUE

TITLE = "Simulate where the refits disagree"
POINTS = Parameter("points", "Points", "integer", 5, "The pilot has five.", low=5, high=9)
_REFITS_SHOWN = 30


def layout() -> html.Section:
    return parts.section(
        "choice",
        TITLE,
        [
            "Now each point gets as many cycles as its average needs, up to 1,000. The candidates for the next "
            "point lie halfway between the old ones.",
            "At each candidate, a hundred refits give a hundred predictions. The one whose predictions vary "
            "most wins, and is simulated. Then it all starts again. That is the whole method.",
        ],
        [
            parts.pane(
                "The refits, and under them the variance of their predictions at each candidate",
                graph(id="choice-step", size="tall", still="The refits above the candidates' variances"),
            )
        ],
        [
            button("Simulate the winner", "choice-more", primary=True),
            parts.slider(POINTS, "choice-points", 1, {n: str(n) for n in range(5, 10)}),
            button("Other random numbers", "choice-again"),
        ],
        to_try="Guess the next winner before you press. Nobody told the method that the queue explodes "
        "on the right: how does it know?",
        symbols=[
            "The score of candidate x is Σ (ŷ*(x) − their mean)² / (B − 1), summed over the B refits: "
            "equation 16 of van Beers and Kleijnen (2005).",
        ],
    )


@lru_cache(maxsize=32)
def _steps(seed: int) -> list[Decision]:
    # One point more than is shown, so that the last step shown still has a winner.
    return decisions(QUEUE, "bootstrap", points=int(POINTS.high) + 1, seed=seed, refit_theta="capped")


def draw(points: Any, clicks: Any) -> tuple[Figure, str]:
    steps = _steps(CLICKS.parse(clicks or 0))
    step = steps[POINTS.parse(points) - int(POINTS.low)]
    if step.sketch is None or step.plan is None or step.candidates is None or step.scores is None:
        raise ValueError("A bootstrap step before the last has refits, candidates and a winner.")
    data, X, winner = step.metamodel.data, parts.curve_points(step.metamodel.data.X), step.plan.X[0, 0]
    x, candidates = X[:, 0].tolist(), step.candidates[:, 0]
    refits = step.sketch.curves(QUEUE.region.to_unit(X))
    scores = {
        "type": "bar",
        "x": candidates.tolist(),
        "y": step.scores.tolist(),
        "width": 0.008,
        "marker": {"color": [ORANGE if at == winner else PURPLE for at in candidates]},
        "yaxis": "y2",
        "showlegend": False,
    }
    feet = style.markers(scores["x"], scores["y"], "Candidates", PURPLE, 10, yaxis="y2", cliponaxis=False)
    crown = style.markers([winner], [step.scores.max()], "Winner", ORANGE, 16, symbol="diamond", yaxis="y2")
    traces = [
        parts.refit_band(x, refits),
        parts.refit_bundle(x, refits[:_REFITS_SHOWN]),
        parts.truth(X),
        style.line(x, step.metamodel.predict(X).tolist(), "Fit", BLUE, 3),
        parts.averages(data.X, data.means),
        scores,
        feet,
        crown,
    ]
    highest = max(QUEUE.truth(X).max(), steps[-1].metamodel.data.means.max())
    figure = style.figure(
        traces,
        xaxis=parts.traffic_axis() | {"anchor": "y2"},
        yaxis=style.axis("Mean wait", range=style.padded(0, 1.3 * highest), domain=[0.34, 1]),
        yaxis2=style.axis("Variance", range=[0, 1.2 * step.scores.max()], domain=[0, 0.27], nticks=4),
        shapes=[style.upright(winner)],
    )
    return figure, step.why


def register(app: Dash) -> None:
    parts.step_slider(app, "choice-more", "choice-points")
    inputs = [Input("choice-points", "value"), Input("choice-again", "n_clicks")]
    touch.paced(
        app, "choice", draw, inputs, [Output("choice-step", "figure"), Output("choice-says", "children")]
    )
    parts.work_ahead(app, "choice", "choice-again", _steps)
