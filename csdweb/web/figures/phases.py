"""A step's pictures for a lecture: phase by phase, and large.

A trace's `meta` is the phase that brings it in; without one it is always there. A shape named NEXT comes last.
"""

from collections.abc import Sequence

from csdweb.views.phases import Phase, newest
from csdweb.views.steps import Step
from csdweb.web.figures import style
from csdweb.web.figures.style import ORANGE, Figure

NEXT = "next"
_LARGE_FONT, _LARGE_LEGEND = 18, 15


def at_phase(figure: Figure, phase: int) -> Figure:
    """What is still to come is made transparent, not removed, so that nothing moves when it comes."""
    unseen = {"opacity": 0, "hoverinfo": "skip", "hovertemplate": "", "showlegend": False}
    traces = [trace | unseen if trace.get("meta", 0) > phase else trace for trace in figure["data"]]
    shapes = figure["layout"].get("shapes", [])
    if phase < Phase.CHOOSE:
        shapes = [shape for shape in shapes if shape.get("name") != NEXT]
    return {"data": traces, "layout": {**figure["layout"], "shapes": shapes}}


def with_newest(figures: Sequence[Figure], step: Step, before: Step | None) -> list[Figure]:
    """With a ring around each point that has just been simulated."""
    points, k = newest(step, before), len(step.X[0])
    if k > 1 and step.reasoning and step.reasoning.cuts:
        return list(figures)  # a goal's cuts each show only some of the points
    ringed = []
    for j, figure in enumerate(figures):
        if k == 2:
            x, y = ([step.X[i][axis] for i in points] for axis in (0, 1))
        else:
            x, y = [step.X[i][j] for i in points], [step.means[i] for i in points]
        look = {"symbol": "circle-open", "marker": {"line": {"width": 2.5}}, "showlegend": False}
        rings = [style.markers(x, y, "Just simulated", ORANGE, 26, hoverinfo="skip", uid="newest", **look)]
        ringed.append({**figure, "data": figure["data"] + rings} if figure["data"] else figure)
    return ringed


def enlarged(figure: Figure) -> Figure:
    """For the back of a lecture hall."""
    layout = figure["layout"]
    font = {**layout["font"], "size": _LARGE_FONT}
    legend = {**layout["legend"], "font": {"size": _LARGE_LEGEND}}
    return {**figure, "layout": {**layout, "font": font, "legend": legend}}
