"""What speaks for several columns' being the inputs together, in the weights of clues.py."""

from collections.abc import Sequence

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.files.interpret.clues import DECISIVE, FAIR, SLIGHT, STRONG, equally_often
from csdweb.files.interpret.profiles import TINY, Profile, distinct_rows

# More points than this do not make a correlation count for more: limits and sequential designs bring some.
_TELLING_POINTS = 30
_POINTS_FOR_CURVES = 5  # an input, to look for a parabola and not only a line
_DEPENDENCE = 0.7  # of the statistic; above a half, since the regression sees only part of a dependence
_RIDGE = 0.02  # keeps the evidence finite where one column is a function of another
_MOST_POINTS = 600  # more take time and tell no more
_ROWS_AN_INPUT = 2.5  # only a factorial design has fewer
_UNCORRELATED = 1e-9


def together(inputs: Sequence[Profile]) -> float:
    """All the clues in how the columns combine, if they are the inputs."""
    if not inputs:
        return 0.0
    first, counts = distinct_rows(inputs)
    equal = equally_often(counts)
    weight = min(equal, STRONG + SLIGHT)  # a noisy result would split the replicates
    if len(inputs) == 1 or len(first) < 3:
        return weight  # two points show nothing of how inputs relate
    if _one_at_a_time(inputs, first):
        return weight + DECISIVE * (len(inputs) - 1)
    regular = equal > 0 or counts.max() == 1 or all(profile.mirrored for profile in inputs)
    regular = regular and all(profile.counts.max() > 1 for profile in inputs)
    return weight + _independence(inputs, first, regular=regular)


def _one_at_a_time(inputs: Sequence[Profile], points: Array) -> bool:
    """Each point leaves a base setting in one input at most. A category may repeat the whole design."""
    moved = []
    for profile in inputs:
        index = profile.index[points]
        if profile.numeric:
            moved.append(index != np.bincount(index).argmax())
    return len(moved) > 1 and np.sum(moved, axis=0).max() == 1 and np.sum(moved, axis=1).min() > 1


def _independence(inputs: Sequence[Profile], points: Array, *, regular: bool) -> float:
    """Inputs are set apart from each other, and in a factorial design are exactly uncorrelated."""
    blocks = [profile.terms[points] for profile in inputs]
    if regular and _correlation_between(blocks) < _UNCORRELATED:
        return STRONG * (len(inputs) - 1)
    if len(points) > _MOST_POINTS:
        points = points[:_MOST_POINTS]  # in no order, so a fair sample
        blocks = [terms[:_MOST_POINTS] for terms in blocks]
    if len(points) >= _POINTS_FOR_CURVES * len(inputs):
        blocks = [
            np.column_stack([terms, terms**2]) if profile.numeric and len(profile.levels) > 2 else terms
            for profile, terms in zip(inputs, blocks, strict=True)
        ]
    widths = np.array([block.shape[1] for block in blocks])
    by_chance = (widths.sum() ** 2 - np.sum(widths**2)) / 2
    # Twice the log-likelihood ratio is chi-squared, with a degree of freedom for each pair of terms.
    usual = by_chance + np.sqrt(2 * by_chance)
    size = max(len(points) - 1 - (widths.sum() + 1) / 2, len(points) / 2)  # Bartlett's correction
    excess = max(0.0, size * _correlation_between(blocks) - usual) * _DEPENDENCE
    telling = min(len(points), _TELLING_POINTS)
    reward = FAIR * (len(inputs) - 1) * telling / _TELLING_POINTS
    crowded = max(0.0, len(inputs) - 1 - inputs[0].rows / _ROWS_AN_INPUT)
    return reward - excess * telling / len(points) - DECISIVE * crowded


def _correlation_between(blocks: Sequence[Array]) -> float:
    return _total_correlation(np.column_stack(blocks)) - sum(map(_total_correlation, blocks))


def _total_correlation(terms: Array) -> float:
    """Minus the logarithm of the determinant of the columns' correlations: 0 if there are none."""
    centred = terms - terms.mean(axis=0)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=0), TINY)
    matrix = (1 - _RIDGE) * (unit.T @ unit) + _RIDGE * np.eye(unit.shape[1])
    return float(-np.linalg.slogdet(matrix)[1])
