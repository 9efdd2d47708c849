"""What lets a user's program watch a run and stop it, without losing a result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.strategies.base import Decision
from csdweb.core.study.study import Study

Callback = Callable[[Study], object]

STOPPED = "The callback stopped the run."


class Watcher:
    """Shows the study to a `callback` at each step, after the journal has that step."""

    def __init__(self, callback: Callback | None) -> None:
        if callback is not None and not callable(callback):
            raise InputError(
                "callback must be a function that takes the study; return True to stop.", "callback"
            )
        self._callback, self._stop = callback, False

    def attach(self, study: Study) -> None:
        callback, earlier = self._callback, study.on_step
        if callback is None:
            return

        def on_step(decision: Decision) -> None:
            if earlier:
                earlier(decision)
            answer = callback(study)
            # Only True itself, so that a lambda which happens to give a figure or a count goes on.
            self._stop |= answer is True or answer is np.True_

        study.on_step = on_step

    def wants_to_stop(self) -> bool:
        return self._stop


@contextmanager
def keeping(study: Study) -> Iterator[None]:
    """Whatever ends the run early carries its `study`, and so every result."""
    try:
        yield
    except BaseException as error:
        with suppress(AttributeError):  # a frozen exception of the user's
            error.study = study  # type: ignore[attr-defined]
        if isinstance(error, KeyboardInterrupt):
            error.add_note(
                f"The {study.replicates:,} results so far are kept in this exception's .study; "
                "at a prompt or in a notebook that is sys.last_value.study."
            )
        raise
