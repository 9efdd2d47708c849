"""How far a metamodel is from a known truth."""

from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Model
from csdweb.core.space.designs import even_settings


def prediction_errors(metamodel: Metamodel, model: Model, output: str | None = None) -> dict[str, float]:
    """EIMSE and the maximum squared error (van Beers and Kleijnen 2005, equations 6 and 8)."""
    X, truth = model.test_set
    if metamodel.region.limited:
        X = even_settings(metamodel.region, len(X))
    if metamodel.region.limited or output not in (None, model.output):
        truths = model.truths(X)
        truth = truths[output or next(iter(truths))]
    squared = (metamodel.predict(model.region.labelled(X)) - truth) ** 2
    return {"eimse": float(squared.mean()), "max_squared_error": float(squared.max())}
