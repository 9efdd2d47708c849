"""How much say each model has, within its race and between the two."""

import numpy as np

from csdweb.core.ensemble.race import Race
from csdweb.core.ensemble.state import Candidate

PREDICTING, BOUNDING = 1.0, 0.5
NEGLIGIBLE = 0.015


def even_share(even: Race, varying: Race) -> float:
    sample = even.sample
    errors = [
        (sample.y - r.weights() @ [e.surface.left_out for e in r.entrants]) ** 2 for r in (even, varying)
    ]
    noise = varying.variance / sample.counts
    spread = noise + 0.1 * noise.mean() + np.median(errors[1])
    a, b = (np.sum(e / spread) + 1e-300 for e in errors)
    return float(1 / (1 + 2 * min(a / b, 1e3) ** 4))


def weighed(even: Race, varying: Race, most: int) -> list[Candidate]:
    races = [(varying, 1.0)]
    if even is not varying:
        share = even_share(even, varying)
        races = [(varying, 1 - share), (even, share)]
    entrants = [
        (entrant, race.noise.even and race is not varying) for race, _ in races for entrant in race.entrants
    ]
    weights = np.concatenate([share * race.weights(PREDICTING) for race, share in races])
    caution = np.concatenate([share * race.weights(BOUNDING) for race, share in races])
    kept = np.argsort(-weights.round(9), kind="stable")[:most]
    kept = kept[caution[kept] > NEGLIGIBLE]
    weights, caution = weights / weights[kept].sum(), caution / caution[kept].sum()
    return [
        Candidate(e.family, e.link, e.theta.tolist(), is_even, float(weights[i]), float(caution[i]))
        for i in kept
        for e, is_even in [entrants[i]]
    ]
