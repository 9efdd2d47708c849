"""What the automatic fit chose, in plain words."""

from collections.abc import Sequence

import numpy as np

from csdweb.core.ensemble.mixture import Ensemble

SHAPES = {
    "flat": "a flat response",
    "linear": "a trend without interactions",
    "quadratic": "a quadratic trend",
    "gaussian": "a very smooth response (Gaussian correlation)",
    "additive": "a smooth response made mostly of one-input effects",
    "matern52": "a smooth response (Matérn 5/2 correlation)",
    "matern32": "a rough response (Matérn 3/2 correlation)",
}
SCALES = {
    "identity": "",
    "log": " on a logarithmic scale",
    "reciprocal": " on a reciprocal scale",
    "logit": " on a logistic scale",
}


def describe(ensemble: Ensemble, names: Sequence[str], shared: float) -> list[str]:
    sample, best = ensemble.sample, ensemble.members[0]
    if sample.constant:
        return [
            "Every run gave the same output, so the band has no width; a rare event may not have shown yet."
        ]
    kernel, size = best.surface.kernel, len(ensemble.members)
    choice = SHAPES[kernel.family] + SCALES[best.surface.link.name]
    notes = [
        f"The fit averages {size} models; the likeliest, with {best.weight:.0%} of the weight, is {choice}."
        if size > 1
        else f"The fit is {choice}."
    ]
    if sample.deterministic:
        notes.append("Replicates never differ, so the simulator is taken to be deterministic.")
    elif sample.counts.max() == 1:
        notes.append("No point has replicates, so the noise is inferred from the scatter about the fit.")
    else:
        noise = best.surface.noise * sample.counts
        if (ratio := np.sqrt(noise.max() / noise.min())) > 2:
            notes.append(
                f"The noise varies: its standard deviation differs {ratio:,.0f}-fold between points."
            )
    if sample.binary:
        notes.append("The output takes only two values, so its mean is fitted as a probability.")
    for name, bend, column in zip(names, kernel.bends, sample.U.T, strict=True):
        if np.ptp(column) == 0:
            notes.append(f"{name} never varies, so the fit cannot tell its effect.")
        elif abs(bend) > 2 and kernel.family != "flat":
            notes.append(f"The scale of {name} is stretched at its {'low' if bend > 0 else 'high'} end.")
    if shared > 0.05:
        notes.append(f"Common random numbers correlate the points ({shared:.2f}); the band allows for that.")
    return notes
