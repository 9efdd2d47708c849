"""Links: the mean response is g(latent), and the latent surface is what Kriging models.

Linking the mean, unlike transforming the outputs, leaves no bias to correct and allows any output.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from csdweb.core.base.arrays import Array
from csdweb.core.ensemble.sample import Sample

# A growing link turns straight at this multiple of the largest mean seen, so it has no pole.
CAP = 2.0
# A link is placed by the data, so it is tried only if the means span this many standard errors.
SIGNAL = 6


@dataclass(frozen=True)
class Link:
    """mean = origin + span * shape(centre + spread * latent), plus an offset of prior deviation `slack`."""

    name: str = "identity"
    origin: float = 0.0
    span: float = 1.0
    slack: float = 0.0
    centre: float = 0.0
    spread: float = 1.0

    def __call__(self, latent: Array) -> tuple[Array, Array]:
        """The mean and its slope in the latent value."""
        h = self.centre + self.spread * latent
        if self.name == "identity":
            shape, slope = h, np.ones_like(h)
        elif self.name == "logit":
            shape = expit(h)
            slope = shape * (1 - shape)
        else:
            bent = np.minimum(h, self._unbend(np.array(CAP)))
            shape = np.exp(np.maximum(bent, -200)) if self.name == "log" else 1 / (1 - bent)
            slope = shape if self.name == "log" else shape**2
            shape = shape + slope * (h - bent)
        return self.origin + self.span * shape, self.span * self.spread * slope

    def inverse(self, mean: Array, margin: Array | float) -> Array:
        """The latent value of each mean, taken at least `margin` inside the link's range."""
        shape = (mean - self.origin) / self.span
        edge = np.clip(margin / abs(self.span), 1e-15, 0.25)
        if self.name != "identity":
            shape = np.clip(shape, edge, 1 - edge if self.name == "logit" else CAP)
        return (self._unbend(shape) - self.centre) / self.spread

    def standardised(self, mean: Array, margin: Array | float) -> "Link":
        """This link, with the latent values of `mean` centred and scaled."""
        h = self.inverse(mean, margin)
        return replace(self, centre=float(h.mean()), spread=max(float(h.std()), 0.1))

    def _unbend(self, shape: Array) -> Array:
        if self.name == "identity":
            return shape
        if self.name == "logit":
            return logit(shape)
        return np.log(shape) if self.name == "log" else 1 - 1 / shape


def plausible_links(sample: Sample, mean: Array, error: Array) -> list[Link]:
    """The links worth trying, given a first estimate of the points' means and its standard error."""
    low, high = float(mean.min()), float(mean.max())
    width = high - low
    if sample.n < 4 or width < SIGNAL * np.median(error) or sample.constant:
        return [Link()]
    # The asymptotes are guesses, so the fit may shift them by about `slack`.
    slack = 0.0 if sample.exact else 0.07 * width
    links = [
        Link("log", low - 0.1 * width, 1.1 * width, slack),
        Link("reciprocal", low - 0.2 * width, 1.2 * width, slack),
    ]
    bottom, end_error = sample.bottom, float(error[[mean.argmin(), mean.argmax()]].max())
    if low - bottom < width and not (sample.exact and low <= bottom):
        links.append(Link("log", bottom, high - bottom))
    if np.isfinite(sample.floor + sample.ceiling):
        links.append(Link("logit", sample.floor, sample.ceiling - sample.floor))
    elif width > 15 * end_error:
        # Only plateaus that are well measured: a false ceiling would hide an exploding response.
        pad = 0.03 * width + end_error
        links.append(Link("logit", low - pad, width + 2 * pad, slack / 2))
    return [Link()] + [link.standardised(mean, error) for link in links]
