"""The search for the choice of inputs that has the most evidence."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from csdweb.files import limits
from csdweb.files.interpret import clues
from csdweb.files.interpret.combinations import together
from csdweb.files.interpret.profiles import Profile

Reading = frozenset[Profile]  # the columns that it takes for inputs

_SURE = 4.0  # the lead that leaves no doubt: odds of about 50 to 1
_MOST_WEIGHED = 2 * limits.MAX_INPUTS  # the columns that look most like inputs; the rest are results
_REPEATING = 0.9  # a column repeats if it has at most so many values a row
_FEW_COLUMNS = 15  # with more, building a reading up from nothing takes seconds
_SWAPS = 3  # a column is tried in the place of so many inputs, those that it resembles most


class Readings:
    """`places` has each undecided column with the weight of its place. The `declared` ones are inputs anyway."""

    def __init__(
        self,
        declared: Sequence[Profile],
        places: Mapping[Profile, float],
        *,
        needs_input: bool,
        needs_result: bool,
    ) -> None:
        repeating = [p for p in [*declared, *places] if len(p.levels) <= _REPEATING * p.rows][:_MOST_WEIGHED]
        self._looks = {profile: clues.own_look(profile, repeating) for profile in places}
        self._places, self._declared = places, list(declared)
        self._columns = sorted(places, key=lambda p: -self._looks[p] - places[p])[:_MOST_WEIGHED]
        self._needs_input = needs_input
        self._possible_results = (
            {p for p in places if p.numeric or p.column.is_switch} if needs_result else set()
        )
        self._together: dict[Reading, float] = {}

    def best(self) -> tuple[Reading, list[Profile]]:
        """The inputs, and the columns on which a reading nearly as good differs."""
        if not self._columns:
            return frozenset(), []
        # A design shows only as a whole, so the search starts from several sides.
        by_look = frozenset(p for p in self._columns if self._looks[p] + self._places[p] > 0)
        by_levels = sorted(self._columns, key=lambda p: len(p.levels))
        few_levels = [frozenset(by_levels[:count]) for count in range(len(by_levels))]
        starts = [by_look, max(few_levels, key=self._weight)]
        if len(self._columns) <= _FEW_COLUMNS:
            starts.append(frozenset())
        peaks = [self._climb(start) for start in starts]
        best = max(peaks, key=self._weight)
        if not self._is_possible(best):
            return frozenset(), []
        rivals = [
            r
            for r in (*peaks, *self._toggles(best), *self._swaps(best))
            if r != best and self._lead(best, r) < _SURE
        ]
        doubtful = {profile for rival in rivals for profile in rival ^ best}
        if self._needs_input and self._weight(best) < 0:
            doubtful |= best  # none looks like an input, and one had to be taken
        return best, [profile for profile in self._columns if profile in doubtful]

    def _is_possible(self, reading: Reading) -> bool:
        no_result = self._possible_results and self._possible_results <= reading
        return not no_result and bool(reading or not self._needs_input)

    def _weight(self, reading: Reading) -> float:
        if not self._is_possible(reading):
            return -np.inf
        inputs = [profile for profile in self._columns if profile in reading]
        if reading not in self._together:
            self._together[reading] = together([*self._declared, *inputs])
        return self._together[reading] + sum(self._looks[p] + self._places[p] for p in inputs)

    def _lead(self, best: Reading, rival: Reading) -> float:
        """The order of the columns settles a close call, but it counts only half against the doubt."""
        by_place = sum(self._places[p] for p in best - rival) - sum(self._places[p] for p in rival - best)
        return self._weight(best) - self._weight(rival) - max(by_place, 0.0) / 2

    def _climb(self, reading: Reading) -> Reading:
        while True:
            better = max(self._toggles(reading), key=self._weight)
            if self._weight(better) <= self._weight(reading):
                better = max(self._swaps(reading), key=self._weight, default=reading)
            if self._weight(better) <= self._weight(reading):
                return reading
            reading = better

    def _toggles(self, reading: Reading) -> list[Reading]:
        """With one column more, or one fewer."""
        return [reading ^ {profile} for profile in self._columns]

    def _swaps(self, reading: Reading) -> Iterator[Reading]:
        """With one column in the place of another."""
        inputs = [profile for profile in self._columns if profile in reading]
        for profile in self._columns:
            if profile not in reading:
                own = profile.terms[:, 0] - profile.terms[:, 0].mean()
                for other in sorted(inputs, key=lambda p: -abs(own @ p.terms[:, 0]))[:_SWAPS]:
                    yield reading ^ {profile, other}
