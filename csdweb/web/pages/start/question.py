"""The form's "What do you want to know?", and the settings that each answer brings with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.core.base.parameters import Parameter
from csdweb.core.goals.question import GOAL_SETTINGS

TITLES = {
    "map": "The whole response",
    "minimize": "The lowest mean",
    "maximize": "The highest mean",
    "threshold": "Above or below a value",
}
QUESTION = Parameter("question", "What do you want to know?", "choice", "map", "", choices=tuple(TITLES))
# The fields that stand right under the question.
_MAIN = {
    "map": (),
    "minimize": ("minimize", "subject_to"),
    "maximize": ("maximize", "subject_to"),
    "threshold": ("output", "threshold"),
}
# The settings that serve only some questions.
_SERVES = {
    "target": {"map"},
    "relative": {"map"},
    "output": {"map", "threshold"},
    "minimize": {"minimize"},
    "maximize": {"maximize"},
    "threshold": {"threshold"},
    "tolerance": {"minimize", "maximize", "threshold"},
    "feasibility": {"minimize", "maximize"},
    "confirm": {"minimize", "maximize"},
}
# Addresses of the first screen, by their question.
PRESETS = {
    "Which inventory policy is the cheapest?": {"model": "inventory", "minimize": "total", "budget": "80"},
    "What is the cheapest staffing that keeps the wait under two minutes?": {
        "model": "call-centre",
        "minimize": "cost",
        "subject_to": "wait <= 2",
        "budget": "90",
    },
    "Where does the outbreak take off?": {"model": "epidemic", "threshold": "10", "budget": "200"},
}


def asked(values: Mapping[str, Any]) -> str:
    """An address or a stored run names no question, only its settings."""
    if QUESTION.name in values:
        return QUESTION.parse(values[QUESTION.name])
    return next((p.name for p in GOAL_SETTINGS if values.get(p.name) not in (None, "")), "map")


def serves(setting: str, question: str) -> bool:
    return question in _SERVES.get(setting, TITLES)


def main_fields(question: str, declared: dict[str, Parameter], outputs: Sequence[str]) -> list[Parameter]:
    """They are taken out of `declared`. A simulator whose `outputs` are known offers them as a choice."""
    fields = [replace(QUESTION, default=question)]
    for name in _MAIN[question]:
        parameter = declared.pop(name, None)
        if parameter and name in ("minimize", "maximize", "output"):
            parameter = replace(parameter, label="Of the output", help="Empty: the first.")
            if outputs:
                parameter = replace(
                    parameter, kind="choice", choices=tuple(outputs), default=outputs[0], help=""
                )
        elif parameter and name == "subject_to":
            parameter = replace(parameter, help="Limits, if any, such as wait <= 2. Put ; between them.")
        if parameter:
            fields.append(parameter)
    return fields


def as_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    """The study's settings for what the form holds."""
    question = asked(values)
    settings = {name: value for name, value in values.items() if name != QUESTION.name}
    if question != "map" and not str(settings.get(question) or "").strip():
        if question == "threshold":
            raise InputError("Threshold is empty; enter the value that the mean may cross.", "threshold")
        settings[question] = True
    return settings
