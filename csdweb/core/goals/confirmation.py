"""What further runs at the recommended setting say of it. No fit has seen them, so no choice flatters them."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import stdtrit

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import estimate
from csdweb.core.goals.answers import Confirmation, Estimate, Setting


def confirm(setting: Setting, results: Mapping[str, Array], failed: int, level: float) -> Confirmation:
    """`results` holds each output's value in every run that succeeded."""
    runs = min((len(values) for values in results.values()), default=0)
    lost = f" {failed:,} more failed." if failed else ""
    if runs < 2:
        return Confirmation(setting.inputs, runs, failed, {}, False, f"Too few runs came back to tell.{lost}")
    outputs = {name: _average(values, level) for name, values in results.items()}
    # Intervals that do not even overlap are a real disagreement, and seldom chance, however many outputs.
    apart = [name for name, found in outputs.items() if _apart(found, setting.outputs[name])]
    averages = ", ".join(f"{name} {estimate(*found)}" for name, found in outputs.items())
    finding = "That agrees with the fit."
    if apart:
        finding = (
            f"That is not what the fit predicts for {', '.join(apart)}; simulate more before relying on it."
        )
    return Confirmation(
        setting.inputs,
        runs,
        failed,
        outputs,
        not apart,
        f"{runs:,} fresh runs gave {averages}.{lost} {finding}",
    )


def _average(values: Array, level: float) -> Estimate:
    mean, spread = float(values[0] + (values - values[0]).mean()), float(np.ptp(values))
    deviation = spread * float(np.std((values - mean) / spread, ddof=1)) if spread else 0.0
    half_width = float(stdtrit(len(values) - 1, (1 + level) / 2)) * deviation / math.sqrt(len(values))
    return Estimate(mean, mean - half_width, mean + half_width)


def _apart(a: Estimate, b: Estimate) -> bool:
    rounding = (
        1e-4 * abs(a.predicted) if a.lower == a.upper else 0.0
    )  # a fit never hits an exact value exactly
    return max(a.lower - b.upper, b.lower - a.upper) > rounding
