"""How far a metamodel is from a known truth."""

from csdweb.core.metamodels.base import Metamodel
from csdweb.core.simulators.base import Model


def prediction_errors(metamodel: Metamodel, model: Model) -> dict[str, float]:
    """EIMSE and the maximum squared error (van Beers and Kleijnen 2005, equations 6 and 8)."""
    X, truth = model.test_set
    squared = (metamodel.predict(X) - truth) ** 2
    return {"eimse": float(squared.mean()), "max_squared_error": float(squared.max())}
