"""The difference between two levels of a category, along each of the other inputs."""

from collections.abc import Mapping

import numpy as np

from csdweb.core.analysis.levels import Difference
from csdweb.core.base.arrays import Array
from csdweb.core.space.region import Region
from csdweb.views.findings import LEVEL
from csdweb.web.figures import slices, style
from csdweb.web.figures.style import PINK, Figure


def difference_figures(
    region: Region, at: Array, title: str, cuts: Mapping[int, tuple[Array, Difference]]
) -> list[Figure]:
    """`cuts` has, by input, its values and the difference at them. All share one axis, which holds zero."""
    ends = np.concatenate([[0], *(np.r_[d.lower, d.upper] for _, d in cuts.values())])
    scale = style.padded(float(ends.min()), float(ends.max()))
    figures = []
    for j, (x, difference) in cuts.items():
        factor, here = region.factors[j], x == at[j]
        traces = slices.estimate_traces(factor, x, *difference, f"{LEVEL:.0%} interval", name="Difference")
        traces.append(
            style.markers(x[here].tolist(), difference.predicted[here].tolist(), "This setting", PINK, 11)
        )
        figure = style.compact(
            traces,
            xaxis=style.factor_axis(factor) | {"title": None},
            yaxis=style.axis(style.shortened(title), range=scale),
            shapes=[*slices.excluded_shapes(region, at, j), style.level(0)],
            showlegend=False,
            uirevision=title,
        )
        figure["layout"]["margin"] = {"l": 44, "r": 8, "t": 6, "b": 24}
        figures.append(figure)
    return figures
