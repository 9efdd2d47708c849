"""Several estimates of the predictor's variance, laid over the same fit."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from scipy.special import ndtri

from csdweb.core.base.arrays import Array
from csdweb.core.space.factors import Factor
from csdweb.web.figures import style
from csdweb.web.figures.style import Figure


def variance_figure(
    factor: Factor, output: str, x: Array, prediction: Array, variances: Mapping[str, Array]
) -> Figure:
    at = x.tolist()
    traces = [style.line(at, prediction.tolist(), "Prediction", style.GREY, 3)]
    # Interpolating fits have no variance at their points, which a log axis cannot show.
    floor = max(
        min(float(np.quantile(v, 0.15)) for v in variances.values()) / 10,
        max(v.max() for v in variances.values()) * 1e-10,
        1e-300,
    )
    for (name, variance), colour in zip(variances.items(), cycle(style.SERIES)):
        half_width = ndtri(0.95) * np.sqrt(variance)
        edges = [(prediction - half_width).tolist(), (prediction + half_width).tolist()]
        traces.append(style.bundle(at, edges, name, colour, legendgroup=name, showlegend=False))
        traces.append(
            style.line(at, np.maximum(variance, floor).tolist(), name, colour, legendgroup=name, yaxis="y2")
        )
    return style.figure(
        traces,
        xaxis=style.factor_axis(factor, anchor="y2"),
        yaxis=style.axis(output, domain=[0.5, 1]),
        yaxis2=style.axis("Variance", type="log", domain=[0, 0.44]),
    )
