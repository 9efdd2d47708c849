"""`csdweb.fit`: a metamodel from one row a replicate."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from csdweb.core.base.arrays import as_numbers, as_points
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, look_up
from csdweb.core.data.observations import Observations
from csdweb.core.data.summaries import checked_summaries
from csdweb.core.metamodels import METAMODELS
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region

MAX_FIT_POINTS = 5000


def fit(
    X: ArrayLike,
    y: ArrayLike,
    method: str = "auto",
    *,
    factors: Iterable[Factor] | None = None,
    crn: bool = False,
    seed: int = 0,
    bounds: tuple[float | None, float | None] | str | None = None,
    counts: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    **settings: Any,
) -> Metamodel:
    """Fit a metamodel to replicates: `X` (rows, k) and `y` (rows,). Equal rows of `X` are one point.

    `factors` gives the region, and which inputs are log-scaled; without it the data's range is used.
    `crn` says that each point's r-th row used the same random numbers.
    `bounds` are the lowest and the highest value that the output can take, with None for an open side.
    With `counts` and `sd`, each `y` is the mean of that many replicates with that standard deviation.
    `settings` are the method's own.
    """
    metamodel = look_up(METAMODELS, method, "method")
    region = None if factors is None else Region(factors)
    points, outputs = as_points(X, region.k if region else None), as_numbers(y, "y")
    if outputs.shape not in ((len(points),), (len(points), 1)):
        raise InputError(f"X has {len(points)} rows but y has shape {outputs.shape}; give one output a row.")
    counts, sd = checked_summaries(counts, sd, len(points))
    if crn and (counts > 1).any():
        raise InputError(
            "Summary rows do not show which replicates shared random numbers; leave crn off.", "crn"
        )
    data = Observations.from_rows(points, outputs.ravel(), crn=crn, counts=counts, sd=sd)
    if data.n < 2:
        raise InputError(f"A metamodel needs at least 2 distinct points, not {data.n}; simulate more.")
    if data.n > MAX_FIT_POINTS:
        raise InputError(
            f"{data.n:,} distinct points pass the limit of {MAX_FIT_POINTS:,}; fit a part of them."
        )
    return metamodel(
        data, region or Region.spanning(points), seed=SEED.parse(seed), bounds=bounds, **settings
    )
