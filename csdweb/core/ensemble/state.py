"""What the search found. Stored as JSON, it is a cache: with the same sample it rebuilds the same fit."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from csdweb.core.ensemble.links import Link
from csdweb.core.ensemble.noise import NoiseModel
from csdweb.core.ensemble.sample import Sample

VERSION = 4  # raise it whenever a stored number changes its meaning; older states are then refitted


@dataclass(frozen=True)
class Candidate:
    """One model of the mean response."""

    family: str
    link: Link
    parameters: list[float]  # as Parameters.vector
    even: bool  # whether it takes the noise to be the same everywhere
    weight: float  # in predictions
    caution: float  # its weight in variances, which hedge more


@dataclass(frozen=True)
class State:
    noise: NoiseModel
    even_noise: NoiseModel
    candidates: list[Candidate]  # the heaviest first

    def without_even_noise(self) -> Self:
        """Only the models that let the noise vary, if there are any."""
        kept = [each for each in self.candidates if not each.even]
        if len(kept) in (0, len(self.candidates)):
            return self
        weight, caution = sum(each.weight for each in kept), sum(each.caution for each in kept)
        kept = [replace(each, weight=each.weight / weight, caution=each.caution / caution) for each in kept]
        return replace(self, candidates=kept)

    def stored(self, sample: Sample) -> dict[str, Any]:
        found = asdict(self)
        return {"version": VERSION, "digest": _digest(found, sample), "found": found}

    @classmethod
    def restored(cls, stored: Mapping[str, Any] | None, sample: Sample) -> Self | None:
        """None unless this version stored it, for this sample, and it has not changed since."""
        if not stored or stored.get("version") != VERSION:
            return None
        found = stored.get("found")
        if not isinstance(found, dict) or stored.get("digest") != _digest(found, sample):
            return None
        candidates = [Candidate(**each | {"link": Link(**each["link"])}) for each in found["candidates"]]
        return cls(NoiseModel(**found["noise"]), NoiseModel(**found["even_noise"]), candidates)


def _digest(found: dict[str, Any], sample: Sample) -> str:
    # Some writers of JSON turn 1.0 into 1.
    text = json.dumps(json.loads(json.dumps(found, default=repr), parse_int=float), sort_keys=True)
    digest = hashlib.sha256(text.encode())
    axes, units = sample.axes, [sample.centre, sample.scale, *sample.bounds]
    for array in (
        sample.U,
        sample.y,
        sample.counts,
        sample.squares,
        axes.categorical,
        axes.level_counts,
        units,
    ):
        digest.update(np.ascontiguousarray(array, dtype=float).tobytes())
    return digest.hexdigest()[:16]
