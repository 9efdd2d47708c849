"""The errors that users meet. Each message is one line that names the cause and the remedy."""

from typing import Any


class InputError(ValueError):
    """Bad input. `field` names the setting at fault, so that a form can show the message beside it."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class SimulationError(InputError):
    """The simulator kept failing at a point. `study` holds every replicate that did succeed."""

    study: Any = None
