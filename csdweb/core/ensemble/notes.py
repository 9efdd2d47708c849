"""What the automatic fit chose, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from csdweb.core.base.digits import number
from csdweb.core.base.notes import Note
from csdweb.core.data.bounds import Bounds
from csdweb.core.ensemble.mixture import Ensemble

SHAPES = {
    "flat": "a flat response",
    "linear": "a trend without interactions",
    "quadratic": "a quadratic trend",
    "gaussian": "a very smooth response (Gaussian correlation)",
    "additive": "a smooth response made mostly of one-input effects",
    "matern52": "a smooth response (Matérn 5/2 correlation)",
    "plain": "a smooth response (Matérn 5/2 correlation)",
    "by level": "a smooth response whose shape differs between the levels",
    "matern32": "a rough response (Matérn 3/2 correlation)",
}
SCALES = {
    "identity": "",
    "log": " on a logarithmic scale",
    "reciprocal": " on a reciprocal scale",
    "hinge": " that levels off at a bound",
    "logit": " on a logistic scale",
}


# Worth a note: a ratio between the points' noise deviations, a bend, and a correlation between points.
UNEVEN_NOISE, STRONG_BEND, CORRELATED = 2, 2, 0.05


def describe(ensemble: Ensemble, names: Sequence[str], stated: Bounds, shared: float) -> list[Note]:
    if ensemble.sample.constant:
        text = (
            "Every run gave the same output, so the band has no width; a rare event may not have shown yet."
        )
        return [Note(text, "constant")]
    notes = [_choice(ensemble), *_noise(ensemble), *_bounds(ensemble, stated), *_inputs(ensemble, names)]
    if shared > CORRELATED:
        text = f"Common random numbers correlate the points ({shared:.2f}); the band allows for that."
        notes.append(Note(text, "correlated"))
    return notes


def _choice(ensemble: Ensemble) -> Note:
    # The same model may be there twice, with even noise and with noise that varies.
    weights: dict[str, float] = {}
    for candidate in ensemble.candidates:
        words = SHAPES[candidate.family] + SCALES[candidate.link.name]
        weights[words] = weights.get(words, 0.0) + candidate.weight
    choice, weight = max(weights.items(), key=lambda pair: pair[1])
    if len(weights) == 1:
        return Note(f"The fit is {choice}.", "choice")
    text = f"The fit averages {len(weights)} models; the likeliest, with {weight:.0%} of the weight, is {choice}."
    return Note(text, "choice")


def _noise(ensemble: Ensemble) -> Iterator[Note]:
    sample = ensemble.sample
    deviations = np.sqrt(ensemble.point_noise * sample.counts)
    if sample.deterministic:
        yield Note("Replicates never differ, so the simulator is taken to be deterministic.", "deterministic")
    elif sample.counts.max() == 1:
        text = "No point has replicates, so the noise is inferred from the scatter about the fit."
        yield Note(text, "no-replicates")
    elif (ratio := deviations.max() / deviations.min()) > UNEVEN_NOISE:
        text = f"The noise varies: its standard deviation differs {ratio:,.0f}-fold between points."
        yield Note(text, "uneven-noise")


def _bounds(ensemble: Ensemble, stated: Bounds) -> Iterator[Note]:
    sample = ensemble.sample
    if sample.binary:
        yield Note("The output takes only two values, so its mean is fitted as a probability.", "two-values")
        return
    for side, said, used, beyond in zip((1, -1), stated, sample.bounds, ("below", "above"), strict=True):
        if used == said:
            continue
        reached = any(edge.reached for edge in sample.edges if edge.side == side)
        evidence = (
            f"Runs pile up at {number(used)}" if reached else "The outputs approach 0 over several decades"
        )
        yield Note(
            f"{evidence} and none lies {beyond} it, so it is taken as a bound that the fit stays within. "
            "If it is not one, state the output's bounds.",
            "inferred-bound",
        )


def _inputs(ensemble: Ensemble, names: Sequence[str]) -> Iterator[Note]:
    sample, kernel = ensemble.sample, ensemble.members[0].surface.kernel
    bends = np.zeros(sample.k)
    if kernel.family != "flat":
        bends[sample.axes.numeric] = kernel.bends
    for name, bend, column in zip(names, bends, sample.U.T, strict=True):
        if np.ptp(column) == 0:
            yield Note(f"{name} never varies, so the fit cannot tell its effect.", "fixed-input")
        elif abs(bend) > STRONG_BEND:
            yield Note(
                f"The scale of {name} is stretched at its {'low' if bend > 0 else 'high'} end.", "warp"
            )
