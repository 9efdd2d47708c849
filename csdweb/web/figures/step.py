"""The pictures of one step, whatever the number of inputs. Without a step, the model's own picture."""

from collections.abc import Collection, Sequence

from csdweb.views.steps import Scene, Step, Summary
from csdweb.web.figures.curve import curve_figure, slice_figures
from csdweb.web.figures.maps import map_figures
from csdweb.web.figures.style import Figure


def step_figures(
    scene: Scene, step: Step | None, summaries: Sequence[Summary], shown: Collection[str]
) -> list[Figure]:
    """`summaries` are those of all steps, so that the axes stay still. `shown` may hold truth and refits."""
    k = len(scene.factors)
    if k == 1:
        return [curve_figure(scene, step, summaries, shown)]
    return (
        map_figures(scene, step, summaries, shown) if k == 2 else slice_figures(scene, step, summaries, shown)
    )
