"""What the papers' strategies share: a replication rule and a metamodel of the user's choice."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.base.arrays import Array
from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.data.observations import Observations
from csdweb.core.metamodels import METAMODELS
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.metamodels.monotone import FewMonotoneWarning, TooFewMonotone
from csdweb.core.space.region import Region
from csdweb.core.strategies.base import Plan, Remaining, Strategy
from csdweb.core.strategies.replication import REPLICATION, RULES, PrecisionRule

METAMODEL = Parameter(
    "metamodel",
    "Metamodel",
    "choice",
    "ordinary",
    "What is fitted to the replicates.",
    choices=tuple(METAMODELS),
)
_TRIAL_NOISE = 1e-3  # between the two made-up replicates of a point: too little to hide their plane


class PaperStrategy(Strategy):
    revisits = False
    metamodels: tuple[str, ...] = tuple(METAMODELS)

    @classmethod
    def declare(
        cls, given: Mapping[str, Any], defaults: Mapping[str, Any], deterministic: bool
    ) -> list[Parameter]:
        declared = list(cls.parameters)
        if not deterministic:
            # Naming one of a rule's settings chooses that rule.
            implied = [rule for rule, own in RULES.items() if any(p.name in given for p in own)]
            rule = implied[0] if implied else defaults.get("replication", REPLICATION.default)
            declared += [
                replace(REPLICATION, default=rule),
                *RULES[REPLICATION.parse(given.get("replication", rule))],
            ]
        name = METAMODEL.parse(given.get("metamodel", defaults.get("metamodel", METAMODEL.default)))
        offered = tuple(m for m in cls.metamodels if not (deterministic and METAMODELS[m].needs_replicates))
        if name not in offered:
            clash = "a deterministic model" if name in cls.metamodels else f"the {cls.name} strategy"
            raise InputError(
                f"The {name} metamodel does not suit {clash}; use {' or '.join(offered)}.", "metamodel"
            )
        own = {p.name for p in declared}
        return [
            *declared,
            replace(METAMODEL, choices=offered),
            *(p for p in METAMODELS[name].parameters if p.name not in own),
        ]

    def __init__(self, region: Region, settings: Mapping[str, Any]) -> None:
        super().__init__(region, settings)
        self.precision = PrecisionRule.of(settings)
        self.least_replicates = self.precision.first if self.precision else settings.get("replicates", 1)
        self.metamodel_class = METAMODELS[settings["metamodel"]]
        if region.categorical.any() and not self.metamodel_class.takes_categories:
            raise InputError(
                f"The {self.metamodel_class.name} metamodel takes only numbers, and "
                f"{region.names[region.categorical.argmax()]} is a category; use the metamodel auto.",
                "metamodel",
            )
        if self.precision and self.precision.cap < self.precision.first:
            raise InputError(
                f"Most replicates ({self.precision.cap}) is below first replicates ({self.precision.first}); "
                "raise the one or lower the other.",
                "max_replicates",
            )
        if self.metamodel_class.needs_replicates and self.least_replicates < 2:
            raise InputError(
                f"The {self.metamodel_class.name} metamodel cannot learn the noise from one replicate a point; "
                "take at least 2, or use ordinary Kriging.",
                "replicates",
            )

    def fit(self, data: Observations, state: Mapping[str, Any] | None = None) -> Metamodel:
        settings = {p.name: self.settings[p.name] for p in self.metamodel_class.parameters}
        return self.metamodel_class(data, self.region, seed=self.settings["seed"], **settings)

    def _fit_step(self, data: Observations) -> tuple[Metamodel, str]:
        """The fit that a step shows, and a caveat if it is not the metamodel asked for."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FewMonotoneWarning)  # the step's notes say it
                return self.fit(data), ""
        except TooFewMonotone as outcome:
            # An ordinary outcome, which later points may mend; it should not cost the runs so far.
            kriging = METAMODELS[self.settings["kriging"]]
            shared = {name: self.settings[name] for name in ("correlation", "refit_theta")}
            metamodel = kriging(data, self.region, **shared)
            return (
                metamodel,
                f"{outcome} This step uses {kriging.name} Kriging instead, which need not be monotone.",
            )

    def _first_plan(self, X: Array) -> Plan:
        """Tried on made-up outputs, so that settings which cannot be fitted cost no simulation."""
        if self.settings.get("order") or self.settings.get("directions"):
            plane = self.region.to_unit(X).sum(axis=1)
            self._fit_step(Observations(X, [np.array([y, y + _TRIAL_NOISE]) for y in plane]))
        return self._plan(X)

    def _plan(self, X: Array) -> Plan:
        return Plan(X, [self.least_replicates] * len(X))

    def _check_first_points(self, n: int, remaining: Remaining, field: str) -> None:
        if n > self.region.size:
            raise InputError(
                f"The region has only {self.region.size:.0f} points, not {n}; ask for fewer or widen it.",
                field,
            )
        if n * self.least_replicates > remaining.replicates:
            raise InputError(
                f"A budget of {remaining.replicates:.0f} is too small for {n} points with {self.least_replicates} "
                f"replicates each; the smallest that works is {n * self.least_replicates}.",
                "budget",
            )
