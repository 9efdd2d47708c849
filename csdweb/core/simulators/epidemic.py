"""The stochastic SIR epidemic in a small town, where an outbreak either dies out or takes off."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from csdweb.core.base.arrays import Array
from csdweb.core.base.linalg import chunks
from csdweb.core.base.parameters import Parameter
from csdweb.core.simulators.base import Model
from csdweb.core.space.factors import Factor


class Epidemic(Model):
    name = "epidemic"
    title = "Epidemic (SIR)"
    summary = "The share of a town that falls ill, by the reproduction number R0 and the share vaccinated."
    parameters = (
        Parameter(
            "population", "Population", "integer", 300, "People in the town, who all mix.", "N", 10, 1000,
            reason="the exact mean takes time in proportion to its square",
        ),
        Parameter("first_cases", "First cases", "integer", 2, "Visitors who bring the disease.", low=1, high=50),
    )  # fmt: skip
    defaults = {"strategy": "adaptive", "points": 20, "budget": 400, "replicates": 20}
    output = "infected"
    output_label = "Infected (% of the town)"

    def _factors(self) -> Sequence[Factor]:
        return [Factor("R0", 0.5, 4), Factor("vaccinated", 0, 0.8)]

    def simulate(self, x: Array, rng: np.random.Generator) -> dict[str, float]:
        """Sellke's construction: each person falls ill once the infection in the town passes their resistance.

        Every person draws the same numbers at every setting, so CRN stay in step.
        """
        (r0, vaccinated), population = x, self.settings["population"]
        resistances, illnesses = rng.standard_exponential((2, population))
        susceptible = rng.random(population) >= vaccinated
        brought = rng.standard_exponential(self.settings["first_cases"]).sum()

        order = np.argsort(resistances[susceptible])
        resistances, illnesses = resistances[susceptible][order], illnesses[susceptible][order]
        pressure = r0 / population * (brought + np.cumsum(illnesses) - illnesses)  # from all who fell before
        resisting = np.flatnonzero(resistances > pressure)
        cases = int(resisting[0]) if len(resisting) else len(resistances)
        return {"infected": 100 * cases / population}

    def truth(self, X: Array) -> Array:
        """The expected cases for each number of susceptible people, weighted by its binomial chance."""
        population, vaccinated = self.settings["population"], X[:, [1]]
        rates, which = np.unique(X[:, 0], return_inverse=True)
        cases = np.vstack([self._expected_cases(rates[part]) for part in chunks(len(rates), population)])
        s = np.arange(population + 1)
        ways = gammaln(population + 1) - gammaln(s + 1) - gammaln(population - s + 1)
        chances = np.exp(ways + xlog1py(s, -vaccinated) + xlogy(population - s, vaccinated))
        return 100 * (chances * cases[which]).sum(axis=1) / population

    def _expected_cases(self, r0: Array) -> Array:
        """By R0 and by the number s susceptible at the start: (len(r0), N + 1).

        With i people ill, the next event is an infection, to (s - 1, i + 1), or a recovery, to (s, i - 1).
        Either lowers 2 s + i by one, so the cases still to come are found for one such height at a time.
        """
        population, first = self.settings["population"], self.settings["first_cases"]
        force = np.arange(population + 1)[:, None] * r0 / population
        infection = force / (force + 1)
        to_come, at_start = np.zeros_like(force), np.zeros_like(force)
        for height in range(1, 2 * population + first + 1):
            # Someone is ill, someone is susceptible, and together they are no more than there are.
            low, high = max(1, height - population - first), min((height - 1) // 2, population) + 1
            to_come[low:high] += infection[low:high] * (1 + to_come[low - 1 : high - 1] - to_come[low:high])
            start, odd = divmod(height - first, 2)
            if start >= 0 and not odd:
                at_start[start] = to_come[start]
        return at_start.T
