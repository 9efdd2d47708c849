"""The pictures of one step, whatever the number of inputs. Without a step, the model's own picture."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from csdweb.web.figures.curve import curve_figure, slice_figures
from csdweb.web.figures.maps import map_figures
from csdweb.web.figures.style import Figure

Data = Mapping[str, Any]


def step_figures(
    scene: Data, step: Data | None, summaries: Sequence[Data], shown: Collection[str]
) -> list[Figure]:
    """`summaries` are those of all steps, so that the axes stay still. `shown` may hold truth and refits."""
    k = len(scene["factors"])
    if k == 1:
        return [curve_figure(scene, step, summaries, shown)]
    return map_figures(scene, step, summaries, shown) if k == 2 else slice_figures(scene, step, summaries)
