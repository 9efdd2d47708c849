"""Links: the mean response is g(latent), and the latent surface is what Kriging models.

Linking the mean, unlike transforming the outputs, leaves no bias to correct and allows any output.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit, logit

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.edges import Edge
from csdweb.core.ensemble.sample import Sample

CAP = 2.0  # a growing link turns straight at this multiple of the furthest mean seen, so it has no pole
SIGNAL = 6  # a link that the data place is tried only if the means span this many standard errors
PLATEAU_SIGNAL = 15  # and one with two plateaus only at this many: a false ceiling hides an explosion
KNEE = 0.15  # the hinge turns from exponential to straight at this share of the means' range
# Guessed asymptotes lie these shares of the means' range beyond them, and the fit may shift them by SLACK.
LOG_BEYOND, RECIPROCAL_BEYOND, PLATEAU_BEYOND, SLACK = 0.1, 0.2, 0.03, 0.07
LEAST_SPREAD = 0.1  # of the linked means, so that a flat response still leaves the latent surface room


@dataclass(frozen=True)
class Link:
    """mean = origin + span * shape(centre + spread * latent), plus an offset of prior deviation `slack`.

    A negative span turns the shape upside down.
    """

    name: str = "identity"
    origin: float = 0.0
    span: float = 1.0
    slack: float = 0.0
    centre: float = 0.0
    spread: float = 1.0

    def __call__(self, latent: Array) -> tuple[Array, Array]:
        """The mean and its slope in the latent value."""
        shape, slope = self._shape(self.centre + self.spread * latent)
        return self.origin + self.span * shape, self.span * self.spread * slope

    def inverse(self, mean: Array, margin: Array | float) -> Array:
        """The latent value of each mean, taken at least `margin` inside the link's range."""
        shape = (mean - self.origin) / self.span
        if self.name != "identity":
            inside = np.clip(margin / abs(self.span), 1e-15, 0.25)
            shape = np.clip(shape, inside, {"logit": 1 - inside, "hinge": np.inf}.get(self.name, CAP))
        return (self._unbend(shape) - self.centre) / self.spread

    def standardised(self, mean: Array, margin: Array | float) -> Self:
        """This link, with the latent values of `mean` centred and scaled."""
        h = self.inverse(mean, margin)
        return replace(self, centre=float(h.mean()), spread=max(float(h.std()), LEAST_SPREAD))

    def _shape(self, h: Array) -> tuple[Array, Array]:
        if self.name == "identity":
            return h, np.ones_like(h)
        h = np.maximum(h, -200)  # the slope must not underflow
        if self.name == "logit":
            return expit(h), expit(h) * expit(-h)
        if self.name == "hinge":
            return np.logaddexp(0, h), expit(h)
        bent = np.minimum(h, self._unbend(np.array(CAP)))
        shape = np.exp(bent) if self.name == "log" else 1 / (1 - bent)
        slope = shape if self.name == "log" else shape**2
        return shape + slope * (h - bent), slope

    def _unbend(self, shape: Array) -> Array:
        if self.name == "identity":
            return shape
        if self.name == "logit":
            return logit(shape)
        if self.name == "hinge":
            return shape + np.log(-np.expm1(-shape))
        return np.log(shape) if self.name == "log" else 1 - 1 / shape


def logarithm_from(edge: Edge, mean: Array) -> Link:
    return Link("log", edge.value, edge.side * float(edge.gap(mean).max()))


def plausible_links(sample: Sample, mean: Array, error: Array) -> list[Link]:
    """The links worth trying, given a first estimate of the points' means and its standard error."""
    if sample.n < 4 or sample.constant:
        return [Link()]
    # No latent value gives a mean on the edge itself, and without noise the fit would need one.
    edges = [edge for edge in sample.edges if not (sample.exact and edge.reached)]
    edges = [edge for edge in edges if edge.reached or edge.distance(mean).min() < np.ptp(mean)]
    links = _from_edges(edges, mean)
    if np.ptp(mean) > SIGNAL * np.median(error):
        links += _from_guessed_asymptotes(
            mean, error, 0.0 if sample.exact else SLACK, plateaus=len(edges) < 2
        )
    return [Link()] + [link.standardised(mean, error) for link in links]


def _from_edges(edges: list[Edge], mean: Array) -> list[Link]:
    if len(edges) == 2:
        floor, ceiling = edges
        between = [Link("logit", floor.value, ceiling.value - floor.value)]
        if floor.reached and ceiling.reached:
            return between
        return between + _from_edges([min(edges, key=lambda edge: edge.distance(mean).min())], mean)
    logarithms = [logarithm_from(edge, mean) for edge in edges]
    return logarithms + [replace(link, name="hinge", span=KNEE * link.span) for link in logarithms]


def _from_guessed_asymptotes(mean: Array, error: Array, slack: float, *, plateaus: bool) -> list[Link]:
    width = float(np.ptp(mean))
    # The response levels off at the end where its values gather, and runs away at the other.
    rises = np.mean((mean - mean.mean()) ** 3) >= 0
    start, reach = (float(mean.min()), width) if rises else (float(mean.max()), -width)
    links = [
        Link(name, start - beyond * reach, (1 + beyond) * reach, slack * width)
        for name, beyond in (("log", LOG_BEYOND), ("reciprocal", RECIPROCAL_BEYOND))
    ]
    end_error = float(error[[mean.argmin(), mean.argmax()]].max())
    if plateaus and width > PLATEAU_SIGNAL * end_error:
        beyond = PLATEAU_BEYOND * width + end_error
        links.append(Link("logit", float(mean.min()) - beyond, width + 2 * beyond, slack * width / 2))
    return links
