"""From the leader and its rivals to the answer that the user reads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from csdweb.core.analysis.wording import best_setting_notes
from csdweb.core.base.arrays import Array
from csdweb.core.base.digits import chance, estimate, number
from csdweb.core.base.notes import Note
from csdweb.core.goals.answers import Best, Estimate, Luckiest, Setting
from csdweb.core.goals.contest import EVEN_ODDS, Contest, Field
from csdweb.core.goals.rivals import SURFACES, Rivals
from csdweb.core.space.factors import Label

ALTERNATIVES = 4
# Being picked flatters a setting by at most this many standard errors. The surfaces suggest more where far
# rivals are unexplored, but the fit has already shrunk those.
MOST_FLATTERY = 1.0
HOPELESS = 0.01  # the share of surfaces with any feasible setting, below which the search may give up


class Recommendation:
    """What every step needs is worked out at once. `best` takes longer, and is called only for a reader."""

    def __init__(self, contest: Contest, searched: Field, rivals: Rivals) -> None:
        self.contest, self.searched, self.rivals = contest, searched, rivals
        self.question, self.region = contest.question, contest.region
        self.outcome = rivals.outcome()
        self.leader = rivals.field.rows(np.array([0]))
        self.feasible = bool(self.leader.feasibility[0] >= self.question.feasibility)
        self.hopeless = bool(not self.feasible and self.outcome.feasible.mean() < HOPELESS)
        self.could_gain = max(float(np.quantile(self.outcome.gains, self.question.level)), 0.0)

    def best(self, warnings: Sequence[Note]) -> Best:
        question, outcome = self.question, self.outcome
        setting = self._allowing_for_the_pick(self._settings(self.leader)[0])
        even_odds = self._even_odds() if setting.feasible else None
        plausible = self.rivals.field.X[outcome.winners]
        return Best(
            **vars(setting),
            goal="maximize" if question.goal == "maximize" else "minimize",
            output=self.contest.outputs[0],
            level=question.level,
            required=question.feasibility,
            hopeless=self.hopeless,
            margin_cost=abs(even_odds.predicted - setting.predicted) if even_odds else 0.0,
            even_odds=even_odds,
            could_gain=self.could_gain,
            plausible=plausible,
            ranges=self._ranges(plausible),
            alternatives=self._alternatives(setting),
            by_level=self._by_level(setting),
            luckiest=self._luckiest(setting),
            notes=(*warnings, *self._notes(setting)),
            region=self.region,
            limits=question.limits,
        )

    def _settings(self, field: Field) -> list[Setting]:
        points, estimates = self.region.labelled(field.X), {}
        for name, posterior in self.contest.posteriors.items():
            metamodel = posterior.metamodel
            columns = np.column_stack(
                [metamodel.predict(points), *metamodel.interval(points, self.question.level)]
            )
            estimates[name] = [Estimate(*row) for row in columns.tolist()]
        texts, settings = [limit.text for limit in self.question.limits], []
        for i, x in enumerate(field.X):
            outputs, feasibility = (
                {name: rows[i] for name, rows in estimates.items()},
                float(field.feasibility[i]),
            )
            chances = dict(zip(texts, field.chances[:, i].tolist(), strict=True))
            feasible = feasibility >= self.question.feasibility
            objective = outputs[self.contest.outputs[0]]
            settings.append(
                Setting(x, self.region.named(x), *objective, outputs, chances, feasibility, feasible)
            )
        return settings

    def _allowing_for_the_pick(self, setting: Setting) -> Setting:
        """Errors that favour a setting help it to be picked. Each interval reaches further the other way.

        The surfaces show by how much: it is their average error at their own best settings.
        """
        outputs = dict(setting.outputs)
        for name, means in self.rivals.means.items():
            errors = self.rivals.surfaces(name) - means
            posterior, (predicted, lower, upper) = self.contest.posteriors[name], outputs[name]
            most = MOST_FLATTERY * posterior.scale * float(np.sqrt(self.rivals.variances[name][0]))
            shift = -float(np.clip(errors[np.arange(SURFACES), self.outcome.winners].mean(), -most, most))
            ends = posterior.metamodel.bounds.clip(np.array([lower + min(shift, 0), upper + max(shift, 0)]))
            outputs[name] = Estimate(predicted, *ends.tolist())
        _, lower, upper = outputs[self.contest.outputs[0]]
        return replace(setting, lower=lower, upper=upper, outputs=outputs)

    def _even_odds(self) -> Setting | None:
        bold = self.searched.rows(self.searched.ranked(EVEN_ODDS)[:1])
        return self._settings(bold)[0] if bold.loss[0] < self.leader.loss[0] else None

    def _ranges(self, plausible: Array) -> dict[str, tuple[Label, ...]]:
        tail, ranges = (1 - self.question.level) / 2, {}
        for factor, values, own in zip(self.region.factors, plausible.T, self.leader.X[0], strict=True):
            if factor.levels:
                shares = np.bincount(values.astype(int)) / len(values)
                kept = sorted({own, *np.flatnonzero(shares >= tail)})
            else:
                low, high = np.quantile(values, [tail, 1 - tail], method="nearest")
                kept = [min(low, own), max(high, own)]
            ranges[factor.name] = tuple(factor.value(value) for value in kept)
        return ranges

    def _alternatives(self, best: Setting) -> tuple[Setting, ...]:
        """Feasible settings that fall short of the best by less than its interval's half-width, or the tolerance."""
        field, question = self.searched, self.question
        close = field.loss - self.leader.loss[0] <= max(
            (best.upper - best.lower) / 2, question.tolerance or 0
        )
        close &= field.feasibility >= question.feasibility
        order = field.ranked(question.feasibility)
        rows = self.contest.apart(field, order[close[order]], 1 + ALTERNATIVES)[1:]
        return tuple(self._settings(field.rows(np.array(rows)))) if rows else ()

    def _by_level(self, best: Setting) -> dict[str, Mapping[Label, Setting]]:
        by_level: dict[str, Mapping[Label, Setting]] = {}
        for j in np.flatnonzero(self.region.categorical).tolist():
            name = self.region.names[j]
            settings = self._settings(self.searched.rows(self.contest.best_by_level(self.searched, int(j))))
            by_level[name] = {each.inputs[name]: each for each in settings} | {best.inputs[name]: best}
        return by_level

    def _luckiest(self, best: Setting) -> Luckiest | None:
        objective = self.contest.objective
        data = objective.metamodel.data
        if data.lengths is not None:
            return None  # one renewal cycle estimates nothing
        points, values = data.single_runs()
        eligible = self.region.contains(data.X[points])
        met = eligible.copy()
        for limit in self.question.limits:
            limited = self.contest.posteriors[limit.output].metamodel.data
            its_points, its_values = limited.single_runs()
            if np.array_equal(limited.X[its_points], data.X[points]):  # else the runs cannot be matched
                met &= limit.room(its_values) >= 0
        rows = np.flatnonzero(met if met.any() else eligible)
        if not len(rows):
            return None
        row = rows[(self.contest.sign * values[rows]).argmin()]
        x, observed = data.X[points[row]], float(values[row])
        if np.array_equal(x, best.x) or self.contest.sign * (observed - best.predicted) >= 0:
            return None
        (setting,) = self._settings(self.contest.assess(x[None]))
        run = f"One run at {self.region.describe(x)} gave {number(observed)}"
        if not setting.feasible:
            text, least = min(setting.chances.items(), key=lambda item: item[1])
            why = f"{run}, but the chance that {text} holds there on average is {chance(least)}."
        else:
            mean = estimate(setting.predicted, setting.lower, setting.upper)
            why = f"{run}, but that was luck: all the runs together put the mean there at {mean}."
        return Luckiest(observed, setting, why)

    def _notes(self, best: Setting) -> list[Note]:
        notes = []
        if not best.feasible:
            remedy = (
                "Relax a limit or widen the region." if self.hopeless else "More runs may make sure of one."
            )
            text = (
                f"No setting surely meets the limits yet. This one comes nearest: its chance is "
                f"{chance(best.feasibility)}, where {100 * self.question.feasibility:g}% is asked. {remedy}"
            )
            notes.append(Note(text, "nothing-feasible"))
        return notes + best_setting_notes(self.contest.objective.metamodel, best.x)
