"""Numbers for people to read, at the precision that they have. Files and JSON keep every digit.

The rule: a number whose margin is known ends at the margin's second digit; any other shows three digits.
A count (an int) is exact.
"""

import math
from decimal import Decimal
from numbers import Integral

_DIGITS = 3
_MARGIN_DIGITS = 2
_ROUNDING = 1e-7  # a margin below this share of its value is the arithmetic's own error, and says nothing
_MOST_DIGITS = 12  # that a computed float holds
_SETTING_MARGIN = 0.01  # of an input's range: its second digit still tells a design's closest points apart
_POSITIONAL = range(-4, 9)  # the powers of ten at which a number is written without an exponent


def number(value: float, within: float = 0.0) -> str:
    """29329.4 reads "29,300"; 7.6012 `within` 0.14 reads "7.60"."""
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "∞" if value > 0 else "-∞"
    if _ROUNDING * abs(value) < within < math.inf:
        return _written(_to_margin(value, within))
    return _written(Decimal(f"{value:.{_DIGITS}g}").normalize())


def rounded(value: float, within: float = 0.0) -> float | None:
    """As `number` shows it, for a table that sorts. None for what is not finite."""
    return float(number(value, within).replace(",", "")) if math.isfinite(value) else None


def span(lower: float, upper: float) -> str:
    """An interval, "6.4 to 8.9"; one number if it has no width."""
    half_width = (upper - lower) / 2
    ends = [number(end, half_width) for end in (lower, upper)]
    return ends[0] if ends[0] == ends[1] else " to ".join(ends)


def estimate(value: float, lower: float, upper: float, label: str = "") -> str:
    """A value and its interval: "7.6 (6.4 to 8.9)", or with a label "7.6 (90% interval 6.4 to 8.9)".

    An interval without width is left out.
    """
    shown, interval = number(value, (upper - lower) / 2), span(lower, upper)
    if interval == shown:
        return shown
    return f"{shown} ({label} {interval})" if label else f"{shown} ({interval})"


def chance(probability: float) -> str:
    """A fit is never certain, so neither 0% nor 100% is said."""
    if probability > 0.99:
        return "over 99%"
    return "under 1%" if probability < 0.01 else f"{probability:.0%}"


def share(part: float) -> str:
    """A part of the region, with a decimal while it is under 10%."""
    return f"{part:.1%}" if 0 < part < 0.095 else f"{part:.0%}"


def setting(value: float, extent: float) -> str:
    """An input's value, where the input ranges over `extent`. On a log scale, pass the value as `extent`."""
    if value % 1 == 0 and abs(value) < 10**_POSITIONAL.stop:
        return number(int(value))
    return _written(_to_margin(value, extent * _SETTING_MARGIN).normalize())


def _to_margin(value: float, margin: float) -> Decimal:
    exact = Decimal(repr(float(value)))
    last_place = Decimal(f"{margin:.{_MARGIN_DIGITS}g}").adjusted() - _MARGIN_DIGITS + 1
    if value:
        last_place = max(last_place, exact.adjusted() - _MOST_DIGITS + 1)
    return exact.quantize(Decimal(1).scaleb(last_place))


def _written(value: Decimal) -> str:
    if value == 0:
        return "0"
    return f"{value:,f}" if value.adjusted() in _POSITIONAL else f"{value:e}".replace("e+", "e")
