"""Terms that explain themselves where they appear, on a hover, a tap or the keyboard's focus."""

import re
from typing import Any

from dash import html

TERMS = {
    "corrected EIMSE": "The EIMSE, scaled by the replicates that a design used, so that spending more is no advantage.",
    "EIMSE": "Empirical integrated mean squared error: how far the prediction is from the truth, squared, and "
    "averaged over test points. Lower is better.",
    "maximum squared error": "How far the prediction is from the truth at the worst test point, squared.",
    "LHS": "Latin hypercube sample: each input's range is cut into equal slices, and each slice gets one point.",
    "Latin hypercube": "A design chosen in advance, with one point in each equal slice of every input's range.",
    "Kriging": "Predicts between simulated points by a weighted average of their outputs; near points count most.",
    "metamodel": "A quick formula that is fitted to a simulation's results, and stands in for it.",
    "bootstrap": "Draws again from the replicates that we have, to see how much a result could have differed.",
    "jackknife": "Leaves out each point in turn and fits again, to see how much the prediction leans on it.",
    "macroreplication": "One repeat of a whole experiment, on fresh random numbers.",
    "max. squared error": "How far the prediction is from the truth at the worst test point, squared.",
    "rms error": "Root mean squared error: how far the prediction typically is from the mean, in the output's units.",
    "Q²": "The share of the differences between the points that the fit predicts when each is left out in turn.",
    "renewal cycle": "The customers from one fresh start of the queue to the next. Cycles are independent.",
    "common random numbers": "Every point uses the same random numbers, so that differences are not just luck.",
    "coverage": "The share of the test points at which the interval holds the truth.",
    "half-width": "The distance from an estimate to either end of its confidence interval.",
    "plug-in variance": "Kriging's own formula for its error, which treats the estimated parameters as known.",
}  # fmt: skip
_MEANINGS = {term.lower(): meaning for term, meaning in TERMS.items()}
_TERM = re.compile(rf"\b({'|'.join(map(re.escape, TERMS))})s?\b", re.IGNORECASE)


def explained(text: str, seen: set[str] | None = None) -> list[Any]:
    """`text` as an element's children, with the first use of each term marked. Terms in `seen` stay plain."""
    seen = set() if seen is None else seen
    children: list[Any] = []
    done = 0
    for match in _TERM.finditer(text):
        term = match[1].lower()
        if term not in seen:
            seen.add(term)
            meaning = {"data-meaning": _MEANINGS[term], "aria-description": _MEANINGS[term]}
            children += [
                text[done : match.start()],
                html.Span(match[0], className="term", tabIndex=0, **meaning),
            ]
            done = match.end()
    return [*children, text[done:]]
