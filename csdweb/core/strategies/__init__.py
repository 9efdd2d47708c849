"""Where to simulate next: the strategies, by name."""

from csdweb.core.strategies.adaptive import Adaptive
from csdweb.core.strategies.base import Strategy
from csdweb.core.strategies.bootstrap import Bootstrap
from csdweb.core.strategies.jackknife import Jackknife
from csdweb.core.strategies.kriging_variance import KrigingVariance
from csdweb.core.strategies.one_shot import Grid, LatinHypercube, Maximin, Minimax

STRATEGIES: dict[str, type[Strategy]] = {
    strategy.name: strategy
    for strategy in (
        Bootstrap,
        Adaptive,
        Jackknife,
        KrigingVariance,
        LatinHypercube,
        Grid,
        Maximin,
        Minimax,
    )
}
