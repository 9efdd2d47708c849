"""Which models of the mean are worth averaging. There are two races.

The plain race has no links and even noise, so quiet points cannot rule it, nor can it pass a signal off as
noise. It runs first, gives the full race a sound start, and keeps a share of the weight.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from csdweb.core.ensemble.kernels import DEGREES, Parameters
from csdweb.core.ensemble.links import Link, logarithm_from, plausible_links
from csdweb.core.ensemble.noise import Residuals, fit_noise
from csdweb.core.ensemble.parameter_search import ParameterSearch
from csdweb.core.ensemble.race import Race
from csdweb.core.ensemble.sample import Sample
from csdweb.core.ensemble.state import State
from csdweb.core.ensemble.weights import weighed

COMPARED_POINTS = 300  # models race on at most this many points,
FITTED_POINTS = 1200  # and the winners' parameters are fitted on at most this many
FIRST_LOOK_POINTS = 200
MOST_MODELS, MOST_EXTENDED = 10, 2
# A model holds n^2 numbers, and an additive one works on k times as many. These bound time and memory.
NUMBERS_HELD, ADDITIVE_NUMBERS = 1_500_000, 2_000_000

# Where replicates are too few to show the noise, it is first taken to be this share of the outputs' variance
# (over decades, of each output's square), with the weight of half a replicate at each point.
FIRST_NOISE, FIRST_FREEDOM, FEW_REPLICATES = 0.1, 0.5, 3
PLAIN_FAMILIES = ("plain", "matern32", "linear", "flat")  # beside the scout
SCOUT_STEPS, PLAIN_STEPS, ENTRY_STEPS, EXTENSION_STEPS = 4, 6, 2, 3  # of scoring
MOST_STRETCHES = 48  # levels get their own lengths only if that adds at most so many parameters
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
    scouted = _even_scout(sample)
    plain = None if sample.exact else _plain_race(scouted)
    full = _full_race(scouted if plain is None else _varying_scout(sample, plain), additive=additive)
    affordable = int(np.clip(NUMBERS_HELD // everything.n**2, 1, MOST_MODELS))
    if everything.n > sample.n:
        # With many points, one model has nearly all of a race's weight anyway, and a second race is dear.
        larger = everything.thinned(FITTED_POINTS)
        full = _extended(full, larger, int(np.clip(affordable - 1, 1, MOST_EXTENDED)))
        plain = None if plain is None or affordable == 1 else _extended(plain, larger, 1)
    return State(full.noise, (plain or full).noise, weighed(full, plain, affordable))


def first_look(everything: Sample) -> State:
    """One model with even noise, chosen on a few points: enough for a picture while the search goes on."""
    race = _even_scout(everything.thinned(FIRST_LOOK_POINTS))
    return State(race.noise, race.noise, weighed(race, None, 1))


def _even_scout(sample: Sample) -> Race:
    if sample.reaches_edge:
        # Replicates that tie on a bound say nothing of the noise elsewhere.
        sample = replace(sample, freedom=np.where(sample.scattered, sample.freedom, 0))
    unknown = sample.tied or sample.reaches_edge or sample.freedom.sum() < FEW_REPLICATES
    freedom = np.full(sample.n, FIRST_FREEDOM if unknown else 0.0)
    noise = fit_noise(sample, sample.y, Residuals(FIRST_NOISE * freedom, freedom), even=True)
    return _scouted(Race(sample, noise, sample.y), Link())


def _plain_race(race: Race) -> Race:
    sample, scout = race.sample, race.entrants[0]
    for family in PLAIN_FAMILIES:
        start = None if family in DEGREES else scout.parameters
        race.entrants.append(ParameterSearch(sample, Link(), family, scout.about, start))
    race.climb(race.entrants, PLAIN_STEPS)
    race.refit_noise()
    race.climb(race.entrants, ENTRY_STEPS)
    return race


def _varying_scout(sample: Sample, plain: Race) -> Race:
    link, mean, residuals = Link(), plain.mean, plain.own_residuals()
    if edge := sample.decades_from:
        # A fit with even noise knows nothing of the small outputs, so here they speak for themselves.
        mean = edge.value + edge.side * np.maximum(edge.distance(sample.y), edge.margin)
        link = logarithm_from(edge, mean).standardised(mean, 0.0)
        freedom = np.where(sample.scattered, 0.0, FIRST_FREEDOM)
        residuals = Residuals(FIRST_NOISE * freedom * edge.gap(mean) ** 2, freedom)
    # A link can match runs on a bound exactly. Its own residuals would then shrink the noise at every turn,
    # until it chased single runs.
    kept = residuals if sample.reaches_edge and not sample.decades_from else None
    return _scouted(Race(sample, fit_noise(sample, mean, residuals), mean, kept), link)


def _scouted(race: Race, link: Link) -> Race:
    """Enter one model, the scout: it places the links, and gives the noise model its residuals."""
    race.entrants = [ParameterSearch(race.sample, link, "matern52", link.inverse(race.mean, 0.0))]
    for scan in (True, False):
        race.climb(race.entrants, SCOUT_STEPS, scan=scan)
        race.refit_noise()
    return race


def _full_race(race: Race, *, additive: bool) -> Race:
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
    if 0 < sample.axes.level_counts.sum() * (1 + len(sample.axes.numeric)) <= MOST_STRETCHES:
        others.append("by level")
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
    larger = Race(sample, race.noise, race.entrants[0].surface.mean(sample.U))
    larger.entrants = entrants
    larger.climb(entrants, EXTENSION_STEPS)
    for _ in ROUNDS:
        larger.refit_noise()
        larger.climb(entrants, EXTENSION_STEPS)
    return larger
