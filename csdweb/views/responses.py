"""What a study's page offers to fit: its outputs, and a logarithm where that shows more."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from csdweb.core.analysis.validation import spans_decades
from csdweb.core.base.errors import InputError
from csdweb.core.metamodels.base import Metamodel
from csdweb.core.study.study import Study
from csdweb.files.interpret.results import log_name


def responses(study: Study) -> list[str]:
    """The response, then its logarithm if it came from files and spans decades, then the other outputs."""
    first, *others = study.response.names()
    from_files = study.ledger.additions and not study.ledger.plans
    # Neither a summary row nor a bound carries over to the logarithm.
    plain = not (study.ledger.summarised or study.settings["bounds"])
    wanted = from_files and plain and log_name(first) not in others
    if wanted and spans_decades(np.concatenate(list(study.data.outputs))):
        return [first, log_name(first), *others]
    return [first, *others]


def fit_response(study: Study, name: str, state: Mapping[str, Any] | None = None) -> Metamodel:
    if name in study.response.names():
        if study.response.observations(name).n < 2:
            raise InputError(f"A fit of {name} needs results at two points at least; add more.")
        return study.fit(name, state)
    if name not in responses(study):
        raise InputError("The study has no such output; choose one of its own.")
    data = study.data
    return study.strategy.fit(replace(data, outputs=[np.log10(y) for y in data.outputs]), state)
