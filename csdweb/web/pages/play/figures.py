"""The board that a player clicks on, and the charts that show the truth at the end."""

from collections.abc import Callable, Mapping

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Model
from csdweb.core.space.region import Region
from csdweb.core.space.sections import across
from csdweb.views.charts import Chart, Series
from csdweb.views.findings import half_widths
from csdweb.web import touch
from csdweb.web.figures import style
from csdweb.web.figures.charts import chart_figure
from csdweb.web.figures.style import BLUE, ORANGE, Figure

# The board shows this share of an input's range beyond either end, so that the ends are easy to hit.
RIM = 0.04
_STEPS = 80  # along an input: as fine as a hand, and 0.01 of the queue's traffic
_LINE, _SIDE = 121, 31
_COLOURS = (2, 0, 1)  # the player's green, then the method's and the hypercube's as they are on /learn


def point_at(region: Region, place: tuple[float, float]) -> Array:
    """The point for a place on the pad."""
    shares = np.array(place[: region.k]) * (1 + 2 * RIM) - RIM
    return region.from_unit(np.round(_STEPS * shares.clip(0, 1))[None] / _STEPS)[0]


def board(model: Model, data: Observations, metamodel: Metamodel | None) -> Figure:
    """Nothing in it may depend on the truth, not even an axis."""
    region = model.region
    axes = [
        style.axis(factor.name, range=style.padded(factor.low, factor.high, RIM)) for factor in region.factors
    ]
    if region.k == 2:
        series = [_map(model, _on_map(metamodel.predict, region))] if metamodel else []
        traces = chart_figure(Chart("", "", "", "", [*series, _numbered(data)]), on_map=True)["data"]
        return touch.pad_figure(traces, *axes, top=touch.MAP_TOP)
    traces = []
    if metamodel:
        X = _line_points(region, data)
        traces.append(style.line(X[:, 0].tolist(), metamodel.predict(X).tolist(), "Prediction", BLUE, 3))
    colours = [ORANGE if point == data.n - 1 else BLUE for point in range(data.n)]
    dots = style.markers(data.X[:, 0].tolist(), data.means.tolist(), "Averages", BLUE, 12)
    dots["marker"]["color"] = colours
    if data.n and not model.deterministic:
        dots["error_y"] = {"array": half_widths(data).tolist(), "color": BLUE, "thickness": 1.5, "width": 0}
    y = style.axis(model.output_label, showticklabels=data.n > 0, showgrid=data.n > 0)
    return touch.pad_figure([*traces, dots], axes[0], y, uirevision=data.n)


def reveal(model: Model, fits: Mapping[str, Metamodel]) -> list[Chart]:
    """Each fit beside the truth, on one scale. On two inputs the truth is a map of its own, and comes last."""
    region, names = model.region, model.region.names
    if region.k == 2:
        maps = {title: _on_map(fit.predict, region) for title, fit in fits.items()}
        truth = _on_map(model.truth, region)
        limits = min(z.min() for z in (truth, *maps.values())), max(z.max() for z in (truth, *maps.values()))
        layers = {title: [_map(model, z), _numbered(fits[title].data)] for title, z in maps.items()}
        layers["The truth"] = [_map(model, truth)]
        return [
            Chart(title, title, names[0], names[1], series, limits=limits) for title, series in layers.items()
        ]
    values = np.concatenate([model.truth(region.slice(0, _LINE)), *(fit.data.means for fit in fits.values())])
    low, high = style.padded(values.min(), values.max())
    charts = []
    for colour, (title, fit) in zip(_COLOURS, fits.items(), strict=True):
        X = _line_points(region, fit.data)
        series = [
            Series("dashes", "Truth", X[:, 0], model.truth(X)),
            Series("line", "Prediction", X[:, 0], fit.predict(X), colour=colour),
            Series("points", "Prediction", fit.data.X[:, 0], fit.data.means, colour=colour),
        ]
        charts.append(Chart(title, title, names[0], model.output_label, series, limits=(low, high)))
    return charts


def _line_points(region: Region, data: Observations) -> Array:
    return np.unique(np.vstack([region.slice(0, _LINE), data.X]), axis=0)


def _axes(region: Region) -> list[Array]:
    return [region.slice(j, _SIDE)[:, j] for j in range(2)]


def _on_map(function: Callable[[Array], Array], region: Region) -> Array:
    """The function's values, row by row of the second input."""
    axes = _axes(region)
    return function(across(region.low, [0, 1], axes)).reshape(len(axes[1]), -1)


def _map(model: Model, z: Array) -> Series:
    return Series("map", model.output_label, *_axes(model.region), z=z)


def _numbered(data: Observations) -> Series:
    return Series("points", "Design", data.X[:, 0], data.X[:, 1], numbered=True)
