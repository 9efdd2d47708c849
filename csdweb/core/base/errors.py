"""The errors that users meet. Each message is one line that names the cause and the remedy."""

from typing import Any

from csdweb.core.base.notes import with_flag


class InputError(ValueError):
    """Bad input. `field` names the setting at fault, so that a form can show the message beside it.

    As with a Note, the text ends by naming the command line's `flag`, and the `sentence` does not.
    """

    def __init__(self, message: str, field: str | None = None, *, flag: str = "") -> None:
        super().__init__(with_flag(message, flag))
        self.field, self.flag, self.sentence = field, flag, message


class SimulationError(InputError):
    """The simulator kept failing at a point. `study` holds every replicate that did succeed."""

    study: Any = None
