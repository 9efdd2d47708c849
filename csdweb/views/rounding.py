"""Numbers as a picture needs them."""

import math
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array


def rounded(values: Array) -> list[Any]:
    """Six digits of the range: finer than any screen, at a third of the bytes."""
    extent = np.ptp(values) if values.size else 0
    return (values.round(min(6 - math.ceil(math.log10(extent)), 300)) if extent else values).tolist()
