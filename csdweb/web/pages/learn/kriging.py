"""Section 2: Kriging, on points that the reader moves."""

import json
from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, dcc, html
from scipy.special import ndtri

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import number
from csdweb.core.base.parameters import Parameter, look_up
from csdweb.core.data.observations import Observations
from csdweb.core.kriging.correlation import CORRELATIONS
from csdweb.core.kriging.fit import Fit
from csdweb.core.kriging.likelihood import Likelihood
from csdweb.core.kriging.trend import Trend
from csdweb.web import touch
from csdweb.web.components import button, graph
from csdweb.web.figures import style
from csdweb.web.figures.style import BLUE, ORANGE, PURPLE, Figure
from csdweb.web.pages.learn import parts

TITLE = "Kriging fills the gaps"
FIRST_POINTS = [[0.05, 0.22], [0.15, 0.4], [0.27, 0.7], [0.37, 0.76], [0.47, 0.6], [0.79, 0.3], [0.94, 0.52]]
FEWEST, MOST = 3, 12
LOG_THETA = Parameter("theta", "Theta (θ)", "number", 1.8, "Its logarithm to base 10.", low=0, high=3)
PROBE = Parameter("probe", "Predict at x", "number", 0.62, "", low=0, high=1)
_THETA_STEP = 0.05
_LOG_THETAS = np.arange(LOG_THETA.low, LOG_THETA.high + _THETA_STEP / 2, _THETA_STEP).round(2)
_HEIGHT = 10  # the output at the top of the pad
_SHAPES = {"gaussian": "Smooth", "exponential": "Rough"}


def layout() -> html.Section:
    curve = touch.padded_graph(
        "kriging-curve", "The prediction through your points", "points",
        points=json.dumps(FIRST_POINTS), fewest=FEWEST, most=MOST,
    )  # fmt: skip
    weights = graph(id="kriging-weights", size="strip", still="Each point's weight")
    return parts.section(
        "kriging",
        TITLE,
        [
            "A real simulation may take hours, so we can afford only a few points. Kriging predicts between them. "
            "Each prediction is a weighted average of the outputs, in which near points count most.",
            "One number, theta, says how soon a point's influence fades. The data choose it: "
            "we take the theta that makes them most likely.",
        ],
        [
            dcc.Store(id="kriging-curve-pad", data=FIRST_POINTS),
            parts.pane(
                "Drag a point. Click to add one, double-click to remove it.", curve, weights, wide=True
            ),
            parts.pane(
                "How likely each theta is", graph(id="kriging-likelihood", still="Likelihood of theta")
            ),
        ],
        [
            parts.slider(PROBE, "kriging-probe", 0.01, {0: "0", 0.5: "0.5", 1: "1"}),
            parts.slider(LOG_THETA, "kriging-theta", _THETA_STEP, {j: f"{10**j:,}" for j in range(4)}),
            button("Most likely θ", "kriging-best", primary=True),
            dcc.RadioItems(_SHAPES, "gaussian", id="kriging-shape", inline=True),
        ],
        to_try="Slide theta to 1,000: why does the curve return to one level? Then drag the points into a "
        "zigzag, and watch the most likely theta move.",
        symbols=[
            "The prediction is ŷ(x) = Σ λᵢ ȳᵢ, with Σ λᵢ = 1. Outputs a distance h apart have the correlation "
            "exp(−θh²) if smooth (Gaussian), or exp(−θ|h|) if rough (exponential). The weights λᵢ are those "
            "with the least expected squared error under that correlation; the band is that error's 90% interval.",
        ],
    )


def draw(points: Any, shape: Any, log_theta: Any, probe: Any) -> tuple[Figure, Figure, Figure, str]:
    data, log_theta, x = _observations(points), LOG_THETA.parse(log_theta), PROBE.parse(probe)
    likelihood = _likelihood(data, shape)
    fit = Fit(likelihood, np.log([10.0**log_theta]))
    weights, relative = fit.weights(np.array([[x]]))[0], _relative_likelihoods(likelihood)
    predicted, heaviest = weights @ data.means, weights.argmax()
    sentence = (
        f"At x = {x:g} the prediction is {number(predicted)}. The point at {data.X[heaviest, 0]:g} counts most, "
        f"with a weight of {weights[heaviest]:.2f}; the weights sum to {weights.sum():.0f}."
    )
    if likelihood.flat:
        sentence += " With equal outputs, theta has no meaning."
    elif fit.jitter:
        sentence += " The points are almost too alike at this theta, so the curve may pass beside them."
    return (
        _curve_figure(fit, data, x, predicted),
        _weights_figure(data, weights, x),
        _likelihood_figure(relative, log_theta),
        sentence,
    )


def most_likely(clicks: int, points: Any, shape: Any) -> float:
    return float(_LOG_THETAS[_relative_likelihoods(_likelihood(_observations(points), shape)).argmax()])


def _observations(points: Any) -> Observations:
    """Points at the same x are replicates, and Kriging passes through their average."""
    across, up = np.array(touch.places(points, MOST) or FIRST_POINTS).T
    return Observations.from_rows(across.round(2)[:, None], _HEIGHT * up)


def _likelihood(data: Observations, shape: Any) -> Likelihood:
    return Likelihood(data.X, data.means[None], look_up(CORRELATIONS, shape, "correlation"), Trend(1, 0))


def _relative_likelihoods(likelihood: Likelihood) -> Array:
    logs = likelihood.table(np.log(10.0**_LOG_THETAS)[:, None], np.arange(1))[:, 0]
    return np.exp(logs - logs.max())


def _curve_figure(fit: Fit, data: Observations, probe: float, predicted: float) -> Figure:
    U = np.linspace(0, 1, 201)[:, None]  # which holds every x that a point can have
    x, y, half_width = U[:, 0].tolist(), fit.predictor(U)[0], ndtri(0.95) * np.sqrt(fit.variance(U))
    traces = [
        style.band(x, (y - half_width).tolist(), (y + half_width).tolist(), "90% interval", BLUE),
        style.line(x, y.tolist(), "Prediction", BLUE, 3),
        style.markers([probe], [predicted], "Here", ORANGE, 13, symbol="diamond"),
    ]
    axes = style.axis("x", range=[0, 1]), style.axis("Output", range=[0, _HEIGHT])
    return touch.pad_figure(traces, *axes, shapes=[style.upright(probe)])


def _weights_figure(data: Observations, weights: Array, probe: float) -> Figure:
    bars = {
        "type": "bar",
        "x": data.X[:, 0].tolist(),
        "y": weights.tolist(),
        "width": 0.02,
        "marker": {"color": PURPLE},
    }
    reach = style.padded(min(weights.min(), -0.3), max(weights.max(), 1))
    y = style.axis("Weight", range=reach, zeroline=True, zerolinecolor=style.GREY, nticks=4)
    figure = touch.pad_figure(
        [bars], style.axis(range=[0, 1], showticklabels=False), y, shapes=[style.upright(probe)]
    )
    figure["layout"]["margin"] |= {"t": 0, "b": 6}
    return figure


def _likelihood_figure(relative: Array, log_theta: float) -> Figure:
    curve = style.line((10.0**_LOG_THETAS).tolist(), relative.tolist(), "Likelihood", PURPLE, fill="tozeroy")
    here = style.markers([10**log_theta], [np.interp(log_theta, _LOG_THETAS, relative)], "Yours", BLUE, 14)
    x = style.axis(
        "θ", type="log", dtick=1, tickformat=",", range=style.padded(LOG_THETA.low, LOG_THETA.high)
    )
    y = style.axis("Share of the highest", range=[-0.05, 1.08])
    return style.figure(
        [curve | {"fillcolor": style.tint(PURPLE, 0.2)}, here], xaxis=x, yaxis=y, showlegend=False
    )


def register(app: Dash) -> None:
    points, shape = ("kriging-curve-pad", "data"), ("kriging-shape", "value")
    figures = [Output(f"kriging-{name}", "figure") for name in ("curve", "weights", "likelihood")]
    touch.paced(
        app,
        "kriging",
        draw,
        [Input(*points), Input(*shape), Input("kriging-theta", "value"), Input("kriging-probe", "value")],
        [*figures, Output("kriging-says", "children")],
    )
    app.callback(
        Output("kriging-theta", "value"),
        Input("kriging-best", "n_clicks"),
        State(*points),
        State(*shape),
        prevent_initial_call=True,
    )(most_likely)
