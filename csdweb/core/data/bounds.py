"""The lowest and the highest value that an output can take, where the user knows them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from csdweb.core.base.arrays import Array, Curves, rounding_error
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter, quote
from csdweb.core.space.region import Region

_NEGLIGIBLE = 1e-9  # of the results' range, or of 1: a wait of -1e-16 is a difference of two equal times


class Bounds(NamedTuple):
    """An open side is infinite."""

    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def parse(cls, value: Any) -> Self:
        """From None, a pair with None for an open side, or text such as "0:100" and "0:"."""
        if value is None or (isinstance(value, str) and not value.strip()):
            return cls()
        try:
            low, high = value.split(":") if isinstance(value, str) else value
            bounds = cls(_side(low, -math.inf), _side(high, math.inf))
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"Bounds cannot be {quote(value)}; give the output's lowest and highest possible value, "
                "as 0:100 or in Python (0, 100). For an open side write 0: or (0, None).",
                "bounds",
            ) from None
        if not bounds.low < bounds.high:
            raise InputError(f"Bounds cannot be {quote(value)}; the lower must be below the upper.", "bounds")
        return bounds

    def __str__(self) -> str:
        """The text that `parse` reads back exactly."""
        return ":".join(repr(side).removesuffix(".0") if math.isfinite(side) else "" for side in self)

    @property
    def stated(self) -> bool:
        return math.isfinite(self.low) or math.isfinite(self.high)

    def clip(self, values: Array) -> Array:
        return np.clip(values, self.low, self.high) if self.stated else values

    def confine(self, curves: Curves) -> Curves:
        return _Confined(curves, self) if self.stated else curves

    def outside(self, values: Array) -> Array:
        return (values < self.low) | (values > self.high)

    def require(self, X: Array, y: Array, region: Region, output: str = "the output") -> None:
        """Refuse results `y` (m,), at the points `X` (m, k), that break the bounds by more than rounding."""
        if not self.stated or not len(y):
            return
        excess = np.abs(y - self.clip(y))
        broken = excess > _NEGLIGIBLE * max(np.ptp(y), 1.0) + rounding_error(y)
        if broken.any():
            worst, count = excess.argmax(), broken.sum()
            some = "1 result lies" if count == 1 else f"{count:,} results lie"
            raise InputError(
                f"{some} outside the bounds {self}: {output} is {y[worst]:.12g} at "
                f"{region.describe(X[worst])}. Widen the bounds, or correct the results.",
                "bounds",
            )


OPEN = Bounds()


def bounds_by_output(value: Any) -> dict[str, Bounds]:
    """From one output's bounds, which get the name "", or from a dict or text such as "wait=0:, share=0:100"."""
    if isinstance(value, str) and "=" in value:
        # Each piece between two equals signs holds one output's bounds, a comma, and the next one's name.
        first, *middle, last = value.split("=")
        pieces = [piece.partition(",") for piece in middle]
        names = [name.strip() for name in (first, *(name for _, _, name in pieces))]
        if all(names):
            value = dict(zip(names, [*(bounds for bounds, _, _ in pieces), last], strict=True))
    given = value if isinstance(value, Mapping) else {"": value}
    parsed = {str(name): Bounds.parse(bounds) for name, bounds in given.items()}
    return {name: bounds for name, bounds in parsed.items() if bounds.stated}


class _BoundsParameter(Parameter):
    def parse(self, value: Any) -> str | None:
        """As text, which a journal can store and a form can show."""
        named = bounds_by_output(value)
        if "" in named:
            return str(named[""])
        return ", ".join(f"{name}={bounds}" for name, bounds in named.items()) or None


BOUNDS = _BoundsParameter(
    "bounds", "Bounds of the output", "text", None,
    "The lowest and the highest value that the output can take, as 0:100, or 0: with one side open; for several "
    "outputs, wait=0:, share=0:100. Predictions and intervals stay within them.",
)  # fmt: skip


@dataclass(frozen=True)
class _Confined:
    curves: Curves
    bounds: Bounds

    def __call__(self, U: Array) -> Array:
        return self.bounds.clip(self.curves(U))


def _side(value: Any, when_open: float) -> float:
    if value is None or (isinstance(value, str) and not value.strip()):
        return when_open
    if isinstance(value, bool) or math.isnan(float(value)):
        raise ValueError(value)
    return float(value)
