"""Damped Newton steps from many starts at once. The starts of one data set race each other."""

from typing import NamedTuple

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.kriging.likelihood import Likelihood

_MOST_STEPS = 40
# The longest step, in log parameters. It doubles after a gain, and after a loss is a third of that step.
_FIRST_RADIUS, _LARGEST_RADIUS = 1.5, 3
_DAMPING = 0.05  # of each slope, which keeps an input without effect from taking the whole step
_LONGEST_DESCENT = (
    2  # a theta far too small gains little in a step but much in the end; the reverse is not so
)
_HOPE = 3  # a climb is dropped if so many times its promised gain would still leave it behind
_SLACK = 0.3  # in log-likelihood: so far behind, it may yet overtake
# A climb heads for the leader if its next step ends this near it, or leaves this share of the gap.
_ARRIVED, _CLOSING = 0.3, 0.4
_LEAST_RESCALING, _MOST_RESCALING = 0.3, 3  # of the curvature, since one step is slight evidence
_KINK_MOVES = np.outer([-1, 1], [0.03, 0.09, 0.2, 0.4, 0.8]).ravel()  # from the next kink to many away
_KINK_SWEEPS, _KINK_GAIN = 4, 0.02  # a smaller gain in log-likelihood earns no further sweep


class Points(NamedTuple):
    """Parameter vectors, each for a data set of its own."""

    parameters: Array  # (B, p)
    value: Array  # (B,)
    coefficients: Array  # (B, q + n)


def ascend(
    likelihood: Likelihood, starts: Array, rows: Array, best: Points, tolerance: float, slack: float = _SLACK
) -> Points:
    """Climb data set rows[i] from starts[i], and return where each start ended.

    `best` has a row for every data set, and is updated in place. A start stops when its next step promises
    less than `tolerance`, when it heads for its data set's best, or when it cannot come within `slack` of it.
    """
    low, high = likelihood.bounds
    x, identity = starts, np.eye(len(low))
    value, gradient, information, coefficients = likelihood.local(x, rows)
    ends = Points(x.copy(), value.copy(), coefficients)
    live, radius = np.arange(len(x)), np.full((len(x), 1), _FIRST_RADIUS)
    for steps_left in range(_MOST_STEPS, -1, -1):
        np.maximum.at(best.value, rows, value)
        record = best.value[rows]
        leads = value >= record
        best.parameters[rows[leads]] = x[leads]
        best.coefficients[rows[leads]] = ends.coefficients[live[leads]]

        free = np.where(gradient < 0, x > low, x < high)
        g = gradient * free
        damped = information * (free[:, :, None] & free[:, None, :])
        damped += identity * (_DAMPING * np.abs(g) / radius + 1e-7)[:, None, :]
        newton = np.linalg.solve(damped, g[:, :, None])[:, :, 0]
        step = newton * (radius / np.maximum(np.abs(newton).max(axis=1, keepdims=True), radius))
        eventual = np.vecdot(np.maximum(newton, -_LONGEST_DESCENT) * np.minimum(radius, 1) ** 2, g)
        gain = np.maximum(eventual, np.vecdot(step, g)) / 2
        trial = np.minimum(np.maximum(x + step, low), high)
        going = (gain > tolerance) & (value + _HOPE * gain + slack > record)
        if (going & ~leads).any():
            here, there, leader = likelihood.place(np.array([x, trial, best.parameters[rows]]))
            gap, next_gap = np.abs(here - leader).max(axis=1), np.abs(there - leader).max(axis=1)
            going &= leads | (next_gap > np.maximum(_ARRIVED, _CLOSING * gap))
        if not (steps_left and going.any()):
            break

        kept = np.flatnonzero(going)
        live, rows, trial, radius = live[kept], rows[kept], trial[kept], radius[kept]
        x, value, gradient, information = x[kept], value[kept], gradient[kept], information[kept]
        new = likelihood.local(trial, rows)
        step, better = trial - x, new.value > value
        information[better] = new.information[better]
        _match_secant(information, step, gradient - new.gradient)
        shrunk = np.abs(step).max(axis=1, keepdims=True) / 3 + 1e-9
        radius = np.where(better[:, None], np.minimum(2 * radius, _LARGEST_RADIUS), shrunk)
        x[better], value[better], gradient[better] = trial[better], new.value[better], new.gradient[better]
        ends.parameters[live], ends.value[live] = x, value
        ends.coefficients[live[better]] = new.coefficients[better]
    return ends


def _match_secant(information: Array, step: Array, fall: Array) -> None:
    """Rescale the curvature along the last step, within reason, to the fall of the gradient over it."""
    pull = (information @ step[:, :, None])[:, :, 0]
    curvature = np.abs(np.vecdot(step, pull)) + 1e-12
    ratio = np.minimum(np.maximum(np.vecdot(step, fall) / curvature, _LEAST_RESCALING), _MOST_RESCALING)
    information += pull[:, :, None] * (pull * ((ratio - 1) / curvature)[:, None])[:, None, :]


def cross_kinks(likelihood: Likelihood, best: Points) -> None:
    """Improve `best` in place, one parameter at a time and without derivatives.

    Under linear correlation the likelihood has a kink wherever a theta is 1 over a distance. Newton steps
    stall on these, but they all lie along the axes.
    """
    rows, moves = np.arange(len(best.value)), _KINK_MOVES
    for _ in range(_KINK_SWEEPS):
        before, each = best.value[rows], np.arange(len(rows))
        for axis in np.eye(best.parameters.shape[1]):
            trials = np.clip(best.parameters[rows, None] + moves[:, None] * axis, *likelihood.bounds)
            trials = trials.reshape(-1, len(axis))
            found = Points(trials, *likelihood.coefficients(trials, rows.repeat(len(moves))))
            top = each * len(moves) + found.value.reshape(len(rows), -1).argmax(axis=1)
            better = found.value[top] > best.value[rows]
            for kept, new in zip(best, found, strict=True):
                kept[rows[better]] = new[top[better]]
        rows = rows[best.value[rows] > before + _KINK_GAIN]
        if not len(rows):
            break
