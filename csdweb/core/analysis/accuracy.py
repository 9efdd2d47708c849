"""How far a metamodel is from a known truth."""

from csdweb.core.base.arrays import Array
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Model
from csdweb.core.space.designs import even_settings
from csdweb.core.space.region import Region


def judged_at(model: Model, region: Region, output: str | None = None) -> tuple[Array, Array]:
    """The model's test points, or as many within the `region`'s limits, and an output's true mean there."""
    X, truth = model.test_set
    if not region.limited and output in (None, model.output):
        return X, truth
    X = even_settings(region, len(X)) if region.limited else X
    return X, model.truth_of(X, output or next(iter(model.output_labels)))


def prediction_errors(metamodel: Metamodel, model: Model, output: str | None = None) -> dict[str, float]:
    """EIMSE and the maximum squared error (van Beers and Kleijnen 2005, equations 6 and 8)."""
    X, truth = judged_at(model, metamodel.region, output)
    squared = (metamodel.predict(model.region.labelled(X)) - truth) ** 2
    return {"eimse": float(squared.mean()), "max_squared_error": float(squared.max())}
