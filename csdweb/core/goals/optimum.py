"""Find the setting with the lowest or highest mean, within limits on other outputs' means.

Surfaces are drawn that fit the runs as well as the fit does. Where one has a better setting than the leader,
that gain is at stake. A run is worth the stakes, each times the share of its doubt that the run removes:
doubt whether the rival is better, and whether it meets the limits.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import number
from csdweb.core.base.streams import stream
from csdweb.core.goals.answers import Best
from csdweb.core.goals.base import Goal, Unknowns
from csdweb.core.goals.contest import EVEN_ODDS, NO_CHANCE, Contest
from csdweb.core.goals.failures import Failures
from csdweb.core.goals.posterior import LEAST_DEVIATION, Posterior
from csdweb.core.goals.question import Question
from csdweb.core.goals.recommendation import Recommendation
from csdweb.core.goals.rivals import SURFACES, Rivals

# The design draws surfaces with errors this many times the fits' own: a fit errs on the sure side, and a
# peak that is wrongly ruled out is never looked at again.
CAUTION = 1.3
FOCUS = 0.5  # of the runs left are expected to go to showing that the final setting meets the limits
OWN_SHARE = 0.02  # of the stakes goes to the leader's own mean, whose interval is part of the answer
SHARPENING = 1e-3  # of the output's spread: a token stake, since any gives the same design
CANDIDATES = 120  # of the rivals
CLEAR_DOUBT = 0.25  # of the stakes: a sort of doubt with more is named as a reason for the runs


class Optimise(Goal):
    score_label = "Possible gain that a run helps to settle"

    def __init__(self, question: Question, posteriors: Mapping[str, Posterior], failures: Failures) -> None:
        super().__init__(question, posteriors, failures)
        # Keyed by the data alone, so that a step, a look and a reloaded study give the same answer.
        rng = stream(question.seed, "best", self.runs)
        self.contest = Contest(question, posteriors, self.usable)
        searched = self.contest.search(rng)
        self.rivals = Rivals(self.contest, searched, rng)
        self.recommendation = Recommendation(self.contest, searched, self.rivals)
        self.feasible, self.could_gain = self.recommendation.feasible, self.recommendation.could_gain

    @property
    def decisive(self) -> Mapping[str, Posterior]:
        return {name: self.posteriors[name] for name in self.contest.outputs}

    def unknowns(self, runs_left: float) -> list[Unknowns]:
        rivals, (on_gap, on_limits) = self.rivals, self._stakes(runs_left)
        unknowns = []
        if len(rows := np.flatnonzero(on_gap)):
            importance = on_gap[rows] / (rivals.gap[rows] / self.main.scale) ** 2
            unknowns.append(Unknowns(self.output, rivals.U[rows], importance, against=rivals.U[0]))
        limited = [limit.output for limit in self.question.limits]
        own = self._own_stakes(on_gap.sum() + on_limits.sum())
        for name, stakes in zip([self.output, *limited], [own, *on_limits], strict=True):
            variance = rivals.variances[name]
            if len(rows := np.flatnonzero((stakes > 0) & (variance > LEAST_DEVIATION**2))):
                unknowns.append(Unknowns(name, rivals.U[rows], stakes[rows] / variance[rows]))
        return unknowns

    def candidates(self, rng: np.random.Generator) -> Array:
        return self.rivals.field.X[:CANDIDATES]

    def open_to_surprise(self, X: Array) -> Array:
        """Not where a run's objective would be far behind that of a leader which meets the limits."""
        mean, reach = self.main.reach(self.region.to_unit(X))
        behind = self.contest.sign * mean - self.rivals.field.loss[0]
        return (behind < reach) | (not self.feasible)

    @property
    def has_endgame(self) -> bool:
        """A setting counts only once the runs at it have shown that it meets the limits."""
        return any(not self.posteriors[limit.output].exact for limit in self.question.limits)

    @property
    def worth_unit(self) -> float:
        return self.main.scale

    def purpose(self, runs_left: float, new: float, old: float, per: str) -> str:
        on_gap, on_limits = self._stakes(runs_left)
        limits = self.question.limits
        if not self.feasible:
            return f"no setting surely meets {' and '.join(limit.text for limit in limits)} yet, so they look for one"
        total = on_gap.sum() + on_limits.sum()
        leader = f"the best so far ({self.region.describe(self.rivals.field.X[0])})"
        if not total:
            return f"no other setting looks able to beat {leader}, so they make its estimate more precise"
        reasons = ["which settings are really better"] if on_gap.sum() >= CLEAR_DOUBT * total else []
        if on_limits.sum() >= CLEAR_DOUBT * total:
            reasons.append(f"how far {limits[int(on_limits.sum(axis=1).argmax())].text} still holds")
        gain = number(self.could_gain)
        return f"{leader} could still be beaten by {gain}, so they go where they best show {' and '.join(reasons)}"

    def chance(self, X: Array) -> Array | None:
        return self.contest.assess(X).feasibility if self.question.limits else None

    @cached_property
    def answer(self) -> Best:
        return self.recommendation.best(self.warnings)

    def figures(self) -> dict[str, float]:
        best, feasibility = self.rivals.means[self.output][0], self.rivals.field.feasibility[0]
        figures = {"best": float(best), "could_gain": self.could_gain, "feasibility": float(feasibility)}
        return figures if self.runs_needed is None else figures | {"runs_needed": self.runs_needed}

    def standing(self) -> str:
        if not self.feasible:
            return "no setting surely meets the limits"
        return f"no setting is likely to beat the best by more than {number(self.could_gain)}"

    def runs_to_tolerance(self) -> int | None:
        tolerance = self.question.tolerance
        if tolerance is None:
            return None
        if not self.feasible:
            return 0 if self.recommendation.hopeless else self.runs
        return max(self.runs_to_shrink(self.could_gain / tolerance, p) for p in self.decisive.values())

    def achievement(self) -> str:
        if not self.feasible:
            return "it is all but sure that no setting meets the limits"
        return f"{self.standing()}, within the tolerance of {number(self.question.tolerance or 0.0)}"

    def _stakes(self, runs_left: float) -> tuple[Array, Array]:
        """What hangs on each rival's difference from the leader (r,), and on each of its limits (limits, r)."""
        rivals, field = self.rivals, self.rivals.field
        outcome = rivals.prospect(FOCUS * runs_left, CAUTION)
        # Doubt fades once a rival is surely better, or surely within a limit.
        ahead = np.maximum(field.loss[0] - field.loss, 0) / rivals.gap
        inside = np.maximum(field.slack - ndtri(self.question.feasibility), 0)
        gap_doubt, limit_doubt = np.exp(-((ahead / CAUTION) ** 2) / 2), np.exp(-((inside / CAUTION) ** 2) / 2)
        if not self.feasible and field.feasibility[0] < EVEN_ODDS:
            # Nothing is even likely to be feasible, so all that counts is to make sure of a setting.
            odds = field.feasibility
            odds[0] = max(odds[0], NO_CHANCE)  # where none has a chance, the nearest stands in
            return np.zeros(len(field.X)), odds / odds.sum() * limit_doubt
        gains = outcome.gains / self.main.scale / SURFACES
        stakes = np.bincount(outcome.winners, np.maximum(gains, 0), len(field.X))
        on_gap = stakes * gap_doubt
        stakes[0] = np.maximum(-gains, 0).sum()  # what is lost where the leader turns out to break a limit
        return on_gap, stakes * limit_doubt

    def _own_stakes(self, total: float) -> Array:
        """On the objective's mean at each rival. With nothing else at stake, the runs sharpen the answer."""
        stakes = np.zeros(len(self.rivals.U))
        if not self.main.exact:
            stakes[0] = OWN_SHARE * total if total else SHARPENING
        elif not total:
            stakes[:] = SHARPENING / len(stakes)  # one run tells all of the leader, so go on to the others
        return stakes
