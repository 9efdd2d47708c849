"""Which format a line needs. A journal stays in format 1 for as long as that can hold it."""

from collections.abc import Mapping
from typing import Any

from csdweb.journal.lines import FIRST_FORMAT, FORMAT

# What format 1 knows. These never change.
FIRST_SETTINGS = frozenset(
    """alpha batch budget correlation cost_budget cost_output crn deadline delta directions estimation
    first_replicates intervals kriging level max_replicates metamodel order output pilot points relative
    replicates replication resamples retries sampling seed target""".split()  # noqa: SIM905
)
FIRST_MODELS = frozenset(
    "mm1 mm1-run inventory rising-signal rising-noise flat falling-noise hyperbola two-hills".split()  # noqa: SIM905
)
_FIRST_LIMITS = {"points", "budget", "cost_budget", "deadline"}
# By the journal's kind: each event's keys. A reader of format 1 may safely pass over `deadline` and `note_codes`.
_FIRST_EVENTS: dict[str, dict[str, set[str]]] = {
    "run": {
        "plan": {"X", "replicates", "memory"},
        "more": {"requests"},
        "result": {"point", "start", "outputs"},
        "failure": {"point", "start", "cause"},
        "retry": {"replicates"},
        "give-up": set(),
        "limits": {"limits"},
        "deadline": set(),
        "end": {"reason"},
    },
    "study": {
        "region": {"factors"},
        "results": {"source", "X", "point", "outputs", "identities", "seeds", "notes", "note_codes"},
        "runs": {"output", "uploads", "first", "X", "seeds", "why"},
    },
}


def format_of_event(kind: str, record: Mapping[str, Any]) -> int:
    known = _FIRST_EVENTS[kind].get(record["type"])
    used = {key for key, value in record.items() if value and key != "type"}
    if known is None or not used <= known:
        return FORMAT
    if not record.get("limits", {}).keys() <= _FIRST_LIMITS:
        return FORMAT
    return FORMAT if any("levels" in factor for factor in record.get("factors", ())) else FIRST_FORMAT


def format_of_run(simulator: Mapping[str, Any], settings: Mapping[str, Any]) -> int:
    new_model = "model" in simulator and simulator["name"] not in FIRST_MODELS
    categories = any("levels" in factor for factor in simulator["factors"])
    return FORMAT if new_model or categories or not settings.keys() <= FIRST_SETTINGS else FIRST_FORMAT
