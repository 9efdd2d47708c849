"""The pictures of one step, whatever the number of inputs. Without a step, the model's own picture."""

from collections.abc import Collection, Sequence

from csdweb.views.steps import Scene, Step, Summary
from csdweb.web.figures.curve import curve_figure, slice_figures
from csdweb.web.figures.goal import goal_figures, on_curve, with_true_boundary
from csdweb.web.figures.maps import map_figures
from csdweb.web.figures.style import Figure


def has_true_boundary(scene: Scene) -> bool:
    """The scene holds the truth over a whole map only where there are two inputs, both numbers."""
    return bool(scene.truth) and len(scene.factors) == 2 and not scene.region.categorical.any()


def step_figures(
    scene: Scene, step: Step | None, summaries: Sequence[Summary], shown: Collection[str]
) -> list[Figure]:
    """`summaries` are those of all steps, so that the axes stay still. `shown` may hold truth and refits."""
    k = len(scene.factors)
    reasoning, truth = step and step.reasoning, "truth" in shown
    if k == 1:
        figure = curve_figure(scene, step, summaries, shown)
        if reasoning and reasoning.cuts:
            figure = on_curve(figure, reasoning, reasoning.cuts[0], truth=truth)
        return [figure]
    if step and reasoning and reasoning.cuts:
        figures = goal_figures(scene.factors, reasoning, step.X, step, truth=truth)
        if truth and has_true_boundary(scene) and reasoning.threshold is not None:
            figures[0] = with_true_boundary(figures[0], scene, reasoning.threshold)
        return figures
    draw = map_figures if k == 2 else slice_figures
    return draw(scene, step, summaries, shown)
