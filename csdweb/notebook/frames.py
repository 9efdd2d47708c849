"""A study as a pandas DataFrame."""

from typing import Any

from csdweb.core.study.study import Study
from csdweb.views.tables import replicate_sheet

_NUMBERING = 2  # the sheet's first columns, point and replicate


def study_frame(study: Study) -> Any:
    try:
        import pandas as pd
    except ImportError:
        raise ImportError(
            "to_frame() needs pandas; install it with: pip install pandas", name="pandas"
        ) from None

    header, rows = replicate_sheet(study)
    # Where two names are alike, it is never an input's that changes, nor an output's for the numbering's sake.
    names: list[str] = []
    for name in (*header[_NUMBERING:], *header[:_NUMBERING]):
        while name in names:
            name += "_"
        names.append(name)
    frame = pd.DataFrame(list(rows), columns=[*names[-_NUMBERING:], *names[:-_NUMBERING]])
    for factor, name in zip(study.factors, names, strict=False):
        if factor.levels:
            frame[name] = pd.Categorical(frame[name], categories=list(factor.levels))
        else:
            frame[name] = frame[name].astype(int if factor.integer and not (frame[name] % 1).any() else float)
    outputs = names[study.region.k :][: len(study.ledger.outputs) or 1]
    return frame.astype(dict.fromkeys(outputs, float))
