"""The simulation's inputs."""

import math
from dataclasses import KW_ONLY, dataclass

from csdweb.core.base.errors import InputError


@dataclass(frozen=True)
class Factor:
    """One input of a simulation and its range. With `log`, equal ratios count as equal distances."""

    name: str
    low: float
    high: float
    _: KW_ONLY
    integer: bool = False
    log: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("A factor needs a name, as in Factor('servers', 1, 10).")
        for end in ("low", "high"):
            try:
                value = float(getattr(self, end))
            except (TypeError, ValueError, OverflowError):
                value = math.nan
            if not math.isfinite(value):
                raise self._refuse(f"{end} is {getattr(self, end)!r}; give a finite number")
            if self.integer and value % 1:
                raise self._refuse(f"it is an integer factor, so {end} must be whole, not {value:g}")
            object.__setattr__(self, end, value)
        if self.low >= self.high:
            raise self._refuse(f"low ({self.low:g}) must be below high ({self.high:g}); swap or widen them")
        if self.log and self.low <= 0:
            raise self._refuse(f"a log scale needs low above 0, not {self.low:g}")

    def _refuse(self, problem: str) -> InputError:
        return InputError(f"Factor {self.name!r}: {problem}.")
