"""Where to simulate next: the ask/tell study and its strategies."""

from csdweb.core.design.adaptive import Adaptive
from csdweb.core.design.bootstrap import Bootstrap
from csdweb.core.design.jackknife import Jackknife
from csdweb.core.design.kriging_variance import KrigingVariance
from csdweb.core.design.one_shot import Grid, LatinHypercube, Maximin, Minimax
from csdweb.core.design.strategy import Strategy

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
