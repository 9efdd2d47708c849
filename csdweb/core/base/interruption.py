"""Ending a long computation early. Loops call `checkpoint()`, which draws nothing and changes no number."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Interrupted(BaseException):
    """Raised at a checkpoint. Like KeyboardInterrupt, it passes every `except Exception`."""


_conditions: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("conditions", default=())


@contextmanager
def interruptible(condition: Callable[[], bool]) -> Iterator[None]:
    """Inside, in this thread, a checkpoint raises Interrupted once `condition` holds. It is asked often."""
    before = _conditions.set((*_conditions.get(), condition))
    try:
        yield
    finally:
        _conditions.reset(before)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For work that is too dear to drop, such as a user's replicate."""
    before = _conditions.set(())
    try:
        yield
    finally:
        _conditions.reset(before)


def checkpoint() -> None:
    """A place where the work under way can be dropped: nothing that outlives it may be half changed."""
    for condition in _conditions.get():
        if condition():
            raise Interrupted
