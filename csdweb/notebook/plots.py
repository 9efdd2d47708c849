"""The page's figures of a fit, gathered into one Plotly figure."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import look_up
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Model
from csdweb.core.space.region import Region
from csdweb.core.study.study import Study
from csdweb.web.figures import style
from csdweb.web.figures.profiler import HELD, pair_figures, profile_figures
from csdweb.web.figures.style import GREY, Figure

_TRUTH_POINTS = 161
_COLUMNS = 4  # of slices: more would be too narrow in a notebook
_PANEL_HEIGHT, _SLICE_HEIGHT = 400, 250  # pixels
_MARGIN = {"l": 64, "r": 16, "t": 56, "b": 52}
_COLUMN_GAP, _MAP_GAP = 0.06, 0.16  # of the width; a map's colour bar stands in its gap
_ROW_GAP = 70  # pixels, for an axis and its title


def plot_study(
    study: Study, output: str | None, at: Mapping[str, Any] | None, inputs: Sequence[str] | None
) -> go.Figure:
    name = (
        study.output if output is None else look_up({n: n for n in study.response.names()}, output, "output")
    )
    simulator = study.simulator
    label = simulator.output_labels.get(name, name) if isinstance(simulator, Model) else name
    if at is None and study.question.optimises:
        at = study.best.inputs
    panels = _panels(study.fit(name), label or "Output", at, inputs)
    if isinstance(simulator, Model) and study.region.k == 1 and name in simulator.output_labels:
        X = study.region.slice(0, _TRUTH_POINTS)
        truth = simulator.truth_of(X, name)
        panels[0]["data"].append(style.line(X[:, 0].tolist(), truth.tolist(), "Truth", GREY, 2, dash="dash"))
    return _together(panels)


def plot_metamodel(
    metamodel: Metamodel, at: Mapping[str, Any] | None, inputs: Sequence[str] | None
) -> go.Figure:
    return _together(_panels(metamodel, "Output", at, inputs))


def _panels(
    metamodel: Metamodel, output: str, at: Mapping[str, Any] | None, inputs: Sequence[str] | None
) -> list[Figure]:
    """Maps over two inputs; else a slice along each."""
    region = metamodel.region
    setting, chosen = _setting(region, at), _chosen(region, inputs)
    if len(chosen) == 2 and (inputs is not None or not region.categorical.any()):
        panels = pair_figures(metamodel, setting, chosen)
        panels[0]["layout"]["title"]["text"] = style.text(f"{output}: prediction")
    else:
        slices = profile_figures(metamodel, output, setting, runs=region.k > 1)
        panels = [slices[j] for j in chosen]
        for place, (j, panel) in enumerate(zip(chosen, panels, strict=True)):
            panel["layout"]["xaxis"]["title"] = style.axis(region.names[j])["title"]
            if place % _COLUMNS == 0:
                panel["layout"]["yaxis"]["title"] = style.axis(output)["title"]
    nothing_is_held = region.k == 1 or (region.k == 2 and "title" in panels[0]["layout"])
    if nothing_is_held and at is None:
        for panel in panels:
            panel["data"] = [trace for trace in panel["data"] if trace.get("name") != HELD]
    return panels


def _setting(region: Region, at: Mapping[str, Any] | None) -> Array:
    """Where the inputs that a panel does not show are held: the centre, but for those that `at` names."""
    if not isinstance(at, Mapping | None):
        raise InputError(f"Give at as a dict, such as {{{region.names[0]!r}: ...}}.", "at")
    _chosen(region, list(at or region.names))
    return region.points({**region.named(region.centre), **(at or {})}, "at")[0]


def _chosen(region: Region, inputs: Sequence[str] | None) -> list[int]:
    places = {name: j for j, name in enumerate(region.names)}
    names = [inputs] if isinstance(inputs, str) else list(inputs or places)
    return [look_up(places, name, "input") for name in dict.fromkeys(names)]


def _together(panels: Sequence[Figure]) -> go.Figure:
    """A grid of figures that have one pair of axes each. A name stands in the legend once."""
    maps = "title" in panels[0]["layout"]
    columns = min(len(panels), _COLUMNS)
    rows = math.ceil(len(panels) / columns)
    height = _PANEL_HEIGHT if maps or len(panels) == 1 else _SLICE_HEIGHT
    inner_height = rows * height + (rows - 1) * _ROW_GAP
    traces, named = [], set()
    layout: dict[str, Any] = {"shapes": [], "annotations": []}
    for place, panel in enumerate(panels):
        own, (row, column) = panel["layout"], divmod(place, columns)
        across = _share(column, columns, _MAP_GAP if maps else _COLUMN_GAP)
        up = _share(rows - 1 - row, rows, _ROW_GAP / inner_height)
        suffix = str(place + 1) if place else ""
        x, y = f"x{suffix}", f"y{suffix}"
        layout[f"xaxis{suffix}"] = own["xaxis"] | {"domain": across, "anchor": y}
        layout[f"yaxis{suffix}"] = own["yaxis"] | {"domain": up, "anchor": x}
        layout["shapes"] += [shape | {"xref": x, "yref": f"{y} domain"} for shape in own.get("shapes", ())]
        if maps:
            above = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0.5, "y": 1, "yanchor": "bottom"}
            layout["annotations"].append({"text": own["title"]["text"], "showarrow": False, **above})
        for trace in panel["data"]:
            placed = trace | {"xaxis": x, "yaxis": y}
            if "colorbar" in trace:
                placed["colorbar"] = trace["colorbar"] | {"x": across[1]}
            elif trace["type"] == "scatter":
                name = trace.get("name")
                placed |= {
                    "legendgroup": name,
                    "showlegend": trace.get("showlegend", True) and name not in named,
                }
                named.add(name)
            traces.append(placed)
    figure = style.figure(traces, **layout, margin=_MARGIN, height=inner_height + _MARGIN["t"] + _MARGIN["b"])
    # On white, since the page's stylesheet is not there to tint the text for a dark theme.
    figure["layout"] |= {"template": "none", "paper_bgcolor": "white", "plot_bgcolor": "white"}
    figure["layout"]["legend"] |= {"y": 1, "yref": "container", "yanchor": "top"}
    return go.Figure(figure)


def _share(place: int, count: int, gap: float) -> list[float]:
    """The part of 0 to 1 that one of `count` equal panels takes."""
    size = (1 - (count - 1) * gap) / count
    start = place * (size + gap)
    return [start, min(start + size, 1)]
