"""`csdweb.fit`: a metamodel from one row a replicate."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from csdweb.core.base.arrays import as_numbers
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import SEED, look_up
from csdweb.core.data.observations import Observations
from csdweb.core.data.summaries import checked_summaries
from csdweb.core.metamodels import METAMODELS
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.space.columns import Points, named_columns
from csdweb.core.space.factors import Factor
from csdweb.core.space.region import Region
from csdweb.core.space.spanning import spanning_region

MAX_FIT_POINTS = 5000


def fit(
    X: Points,
    y: ArrayLike,
    method: str = "auto",
    *,
    factors: Iterable[Factor] | None = None,
    crn: bool = False,
    seed: int = 0,
    bounds: tuple[float | None, float | None] | str | None = None,
    counts: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    subject_to: str | Iterable[str] | None = None,
    **settings: Any,
) -> Metamodel:
    """Fit a metamodel to replicates: `X` (rows, k) and `y` (rows,). Equal rows of `X` are one point.

    `X` may be a DataFrame or a dict of columns, which are matched to the factors by name.
    `factors` gives the region, and each input's kind; without it the data's range is used, and a column of
    text is a category. `subject_to` holds linear limits among the inputs, which the findings then keep to.
    `crn` says that each point's r-th row used the same random numbers.
    `bounds` are the lowest and the highest value that the output can take, with None for an open side.
    With `counts` and `sd`, each `y` is the mean of that many replicates with that standard deviation.
    `settings` are the method's own.
    """
    metamodel = look_up(METAMODELS, method, "method")
    if factors is None:
        factors = spanning_region(X, categories=metamodel.takes_categories).factors
    region = Region(factors, subject_to or ())
    points, outputs = region.points(X), as_numbers(_only_column(y), "y")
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
    return metamodel(data, region, seed=SEED.parse(seed), bounds=bounds, **settings)


def _only_column(y: ArrayLike) -> ArrayLike:
    columns = named_columns(y, "y")
    if columns is None:
        return y
    if len(columns) != 1:
        raise InputError(f"y has {len(columns)} columns, and a metamodel is of one output; fit each in turn.")
    return next(iter(columns.values()))
