"""How many replicates a point gets: a fixed count, or as many as a precision needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from csdweb.core.base.arrays import Array
from csdweb.core.base.parameters import Parameter

MAX_AT_A_POINT = 100_000

REPLICATION = Parameter(
    "replication", "Replication", "choice", "fixed",
    "A fixed count at every point, or as many as each average needs to be precise.",
    choices=("fixed", "precision"),
)  # fmt: skip
RULES = {
    "fixed": (
        Parameter("replicates", "Replicates", "integer", 10, "Runs at each point.", "m", 1, MAX_AT_A_POINT),
    ),
    "precision": (
        Parameter(
            "first_replicates", "First replicates", "integer", 10,
            "Taken at each point before its precision is judged.", "m₀", 2, MAX_AT_A_POINT,
        ),
        Parameter(
            "delta", "Relative precision", "number", 0.15,
            "Replicate until the half-width is this share of the average.", "δ", 0, 10, exclusive=True,
        ),
        Parameter(
            "alpha", "Error rate", "number", 0.05,
            "The half-width is that of a 1 − α confidence interval.", "α", 0, 1, exclusive=True,
        ),
        Parameter(
            "max_replicates", "Most replicates", "integer", 1000,
            "A point stops here even if it is not yet precise.", low=2, high=MAX_AT_A_POINT,
        ),
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Sums:
    """Running sums over a point's replicates, so that judging one more costs the same however many there are."""

    origin: float  # the first replicate's ratio; sums of raw squares would cancel
    totals: Array  # (6, counts): of 1, L, e, e^2, eL and L^2, where e = output - origin L

    @classmethod
    def after(cls, before: "Sums | None", outputs: Array, lengths: Array) -> "Sums":
        """The sums after each of some further replicates."""
        origin = before.origin if before else outputs[0] / lengths[0]
        e = outputs - origin * lengths
        terms = np.array([np.ones(len(e)), lengths, e, e**2, e * lengths, lengths**2])
        terms[:, 0] += before.totals[:, -1] if before else 0
        return cls(origin, terms.cumsum(axis=1))

    @property
    def count(self) -> int:
        return int(self.totals[0, -1])

    @property
    def last(self) -> "Sums":
        return Sums(self.origin, self.totals[:, -1:].copy())


@dataclass(frozen=True)
class PrecisionRule:
    """Step 3 of van Beers and Kleijnen (2005): add replicates one at a time until equation 11 is narrow."""

    first: int
    cap: int
    alpha: float
    delta: float

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "PrecisionRule | None":
        if settings.get("replication") != "precision":
            return None
        return cls(
            settings["first_replicates"], settings["max_replicates"], settings["alpha"], settings["delta"]
        )

    def first_precise(self, sums: Sums) -> int | None:
        """The smallest of the counts in `sums` at which the replicates are precise."""
        m, length, deviation, square, cross, length_square = sums.totals
        shift = deviation / length
        squares = square - 2 * shift * cross + shift**2 * length_square
        error = np.sqrt(np.maximum(squares, 0) * m / np.maximum(m - 1, 1)) / length
        allowed = self.delta * np.abs(sums.origin + shift)
        # No variation yet may only mean that nothing has happened yet, so it does not count as precise.
        hopeful = (m >= self.first) & (error > 0)
        # t exceeds its limit at the cap, and is slow to compute, so that limit screens the counts first.
        hopeful &= stdtrit(self.cap, 1 - self.alpha / 2) * error <= allowed
        for i in np.flatnonzero(hopeful):
            if stdtrit(m[i] - 1, 1 - self.alpha / 2) * error[i] <= allowed[i]:
                return int(m[i])
        return None
