"""Which models of the mean are worth averaging: links and kernels race, under two noise models.

Even noise cannot be misled: it never lets quiet points rule the fit, nor passes a signal off as noise. So it
races first, gives the noise that varies a sound start, and keeps a share of the weight.
"""

from typing import NamedTuple

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.kernels import DEGREES, Parameters
from csdweb.core.ensemble.links import Link, logarithm_from, plausible_links
from csdweb.core.ensemble.noise import fit_noise
from csdweb.core.ensemble.parameter_search import ParameterSearch
from csdweb.core.ensemble.race import Race
from csdweb.core.ensemble.sample import Sample
from csdweb.core.ensemble.state import State
from csdweb.core.ensemble.weights import weighed

COMPARED_POINTS = 300  # models race on at most this many points,
FITTED_POINTS = 1200  # and the winners' parameters are fitted on at most this many
FIRST_LOOK_POINTS = 200
MOST_MODELS = 12
# A model holds n^2 numbers, and an additive one works on k times as many. These bound time and memory.
NUMBERS_HELD, ADDITIVE_NUMBERS = 1_500_000, 2_000_000

# Where replicates are too few to show the noise, it is first taken to be this share of the outputs' variance
# (over decades, of each output's square), with the weight of half a replicate at each point.
FIRST_NOISE, FIRST_FREEDOM, FEW_REPLICATES = 0.1, 0.5, 3
SCOUT_STEPS, ENTRY_STEPS, EXTENSION_STEPS = 4, 2, 3  # of scoring
LINKS_KEPT = 3  # every link tries two kernels, and only the best try the others


class Round(NamedTuple):
    """Who goes on: at most so far behind in log odds, the fewest and the most; and their scoring steps."""

    behind: float
    fewest: int
    most: int
    steps: int


ROUNDS = (Round(12, 4, 10, 4), Round(9, 4, 8, 6))


def search(everything: Sample) -> State:
    sample = everything.thinned(COMPARED_POINTS)
    additive = sample.k > 1 and everything.n**2 * sample.k < ADDITIVE_NUMBERS
    even = _run(_even_scout(sample), additive=additive)
    varying = even if sample.exact else _run(_varying_scout(even), additive=additive)
    affordable = int(np.clip(NUMBERS_HELD // everything.n**2, 1, MOST_MODELS))
    if everything.n > sample.n:
        larger, most = everything.thinned(FITTED_POINTS), int(np.clip(affordable // 2, 1, 2))
        even = _extended(even, larger, most)
        varying = even if sample.exact else _extended(varying, larger, most)
    return State(varying.noise, even.noise, weighed(even, varying, affordable))


def first_look(everything: Sample) -> State:
    """One model with even noise, chosen on a few points: enough for a picture while the search goes on."""
    race = _run(_even_scout(everything.thinned(FIRST_LOOK_POINTS)), additive=False)
    return State(race.noise, race.noise, weighed(race, race, 1))


def _even_scout(sample: Sample) -> Race:
    unknown = sample.tied or (sample.counts - 1).sum() < FEW_REPLICATES
    freedom = np.full(sample.n, FIRST_FREEDOM if unknown else 0.0)
    return _scout(sample, Link(), sample.y, FIRST_NOISE * freedom, freedom, even=True)


def _varying_scout(even: Race) -> Race:
    sample, edge = even.sample, even.sample.decades_from
    if edge is None:
        misfit = sample.counts * (sample.y - even.mean) ** 2
        return _scout(sample, Link(), even.mean, misfit, 1 - even.entrants[0].surface.leverage, even=False)
    # A fit with even noise knows nothing of the small outputs, so here they speak for themselves.
    link = logarithm_from(edge, sample.y).standardised(sample.y, 0.0)
    freedom = np.where(sample.scattered, 0.0, FIRST_FREEDOM)
    misfit = FIRST_NOISE * freedom * edge.gap(sample.y) ** 2
    return _scout(sample, link, sample.y, misfit, freedom, even=False)


def _scout(sample: Sample, link: Link, mean: Array, misfit: Array, freedom: Array, *, even: bool) -> Race:
    """A race of one plain model: it places the links, and gives the noise model its residuals."""
    scout = ParameterSearch(sample, link, "matern52", link.inverse(mean, 0.0))
    race = Race(sample, fit_noise(sample, mean, misfit, freedom, even=even), mean, [scout])
    for scan in (True, False):
        race.climb([scout], SCOUT_STEPS, scan=scan)
        race.refit_noise()
    return race


def _run(race: Race, *, additive: bool) -> Race:
    """Replace the scout by the models that are worth trying, and race them."""
    sample, scout = race.sample, race.entrants[0]
    mean, error = scout.surface.fitted, np.sqrt(scout.surface.noise * scout.surface.leverage)

    def entrant(link: Link, family: str, start: Parameters | None = None) -> ParameterSearch:
        return ParameterSearch(
            sample, link, family, link.inverse(mean, error), None if family in DEGREES else start
        )

    if sample.constant:
        race.entrants = [entrant(Link(), "flat")]
        race.climb(race.entrants, 0)
        return race
    # A polynomial cannot pass through every average, as it must without noise.
    openers = ["matern52"] if sample.exact else ["matern52", "linear"]
    others = ["gaussian", "matern32"] if sample.exact else ["gaussian", "matern32", "quadratic"]
    if additive:
        others.append("additive")
    links = plausible_links(sample, mean, error)
    race.entrants = [entrant(link, family, scout.parameters) for link in links for family in openers]
    race.climb(race.entrants, ENTRY_STEPS)

    best_links = list(dict.fromkeys(opener.link for opener in race.entrants))[:LINKS_KEPT]
    starts = {opener.link: opener.parameters for opener in race.entrants if opener.family == "matern52"}
    late = [entrant(link, family, starts[link]) for link in best_links for family in others]
    if not sample.exact:
        late.append(entrant(Link(), "flat"))
    race.entrants += late
    race.climb(late, ENTRY_STEPS, scan=True)
    for behind, fewest, most, steps in ROUNDS:
        race.keep(behind, fewest, most)
        race.refit_noise()
        race.climb(race.entrants, steps)
    return race


def _extended(race: Race, sample: Sample, most: int) -> Race:
    """Carry the best models over from the points they raced on to a larger sample."""
    entrants = []
    for old in race.entrants[:most]:
        latent = old.surface.towards(sample.U).K @ old.surface.weights
        about = old.link.inverse(sample.y, 0.0) if sample.exact else latent
        entrants.append(ParameterSearch(sample, old.link, old.family, about, old.parameters))
    larger = Race(sample, race.noise, race.entrants[0].surface.mean(sample.U), entrants)
    larger.climb(entrants, EXTENSION_STEPS)
    for _ in ROUNDS:
        larger.refit_noise()
        larger.climb(entrants, EXTENSION_STEPS)
    return larger
