"""How much say each model has: within its race by its evidence, and between the races by leaving points out.

Evidence cannot judge between the races, since a noise model that has collapsed on quiet points always wins.
"""

import numpy as np
from scipy.special import expit

from csdweb.core.ensemble.race import Race
from csdweb.core.ensemble.state import Candidate

# Variances weigh the models by this power of their probabilities, and so hedge: a weak signal often passes
# for a simpler one, and no model is exactly right.
CAUTION = 0.5
# The plain race's odds: these if the two predict alike, times the ratio of their squared errors to the power.
PLAIN_ODDS, ERROR_POWER = 0.6, 2
# A left-out point's error counts in the output's units, unless its variance is over so many times the median
# point's. So the top of a response that spans decades does not decide alone.
COMMON_SCALE = 100
# The plain race's odds are divided by what even weights waste, to at most this power.
WASTE_POWER = 4
NEGLIGIBLE = 0.01  # a model with less weight in the variance is dropped


def weighed(full: Race, plain: Race | None, most: int) -> list[Candidate]:
    """The `most` heaviest models of the races, heaviest first."""
    shares = {full: 1.0}
    if plain is not None:
        shares[plain] = _plain_share(full, plain)
        shares[full] -= shares[plain]
    models = [(entrant, race is plain) for race in shares for entrant in race.entrants]
    weights = np.concatenate([share * race.weights() for race, share in shares.items()])
    caution = np.concatenate([share * race.weights(CAUTION) for race, share in shares.items()])
    kept = np.argsort(-weights.round(9), kind="stable")[:most]
    kept = kept[caution[kept] > NEGLIGIBLE]
    weights, caution = weights / weights[kept].sum(), caution / caution[kept].sum()
    candidates = []
    for i in kept:
        model, even = models[i]
        parameters = model.theta.tolist()
        candidates.append(
            Candidate(model.family, model.link, parameters, even, weights[i].item(), caution[i].item())
        )
    return candidates


def _plain_share(full: Race, plain: Race) -> float:
    variance = full.weights() @ [1 / entrant.surface.precision for entrant in full.entrants]
    scale = variance + COMMON_SCALE * np.median(variance)
    log_errors = []
    for race in (full, plain):
        predicted = race.weights() @ [entrant.surface.left_out for entrant in race.entrants]
        misses = race.sample.y - race.sample.scaled_bounds.clip(predicted)
        log_errors.append(np.log(np.sum(misses**2 / scale) + np.finfo(float).tiny))
    return float(expit(np.log(PLAIN_ODDS / _waste(full)) + ERROR_POWER * (log_errors[0] - log_errors[1])))


def _waste(full: Race) -> float:
    """How many times more variance an average has if it weighs the runs alike, as far as replicates show that.

    Left-out points cannot show it, since their own noise drowns it. Runs on a bound only seem precise.
    """
    sample = full.sample
    if sample.reaches_edge:
        return 1.0
    loudness, precision = np.average([full.variance, 1 / full.variance], axis=1, weights=sample.counts)
    repeats = sample.freedom.sum() / sample.counts.sum()
    # A fit that follows every point averages none of them, and so wastes nothing.
    smoothing = 1 - full.entrants[0].surface.leverage.mean()
    return float((loudness * precision) ** (WASTE_POWER * repeats * smoothing))
