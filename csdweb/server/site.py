"""What a request may use and do: the settings, the store and the queue, seen by one browser."""

from collections.abc import Iterable, Mapping
from typing import Any

import flask

from csdweb.core.base.errors import InputError
from csdweb.server.hosted import hosted
from csdweb.server.queue import ACTIVE, Queue
from csdweb.server.settings import Settings
from csdweb.server.store import Entry, Store

MAX_QUEUE = 2000


class Site:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings.data_dir)
        self.queue = Queue(self.store, settings.jobs)
        self.simulators = hosted(settings)

    def url(self, path: str = "") -> str:
        return self.settings.prefix + path

    def create(
        self, kind: str, definition: Mapping[str, Any], records: Iterable[Mapping[str, Any]] = ()
    ) -> Entry:
        """A new run of this browser's, not yet queued."""
        self.check_storage()
        return self.store.create(owner(), kind, definition, records)

    def start(
        self, kind: str, definition: Mapping[str, Any], records: Iterable[Mapping[str, Any]] = ()
    ) -> Entry:
        self.check_room()
        entry = self.store.create(owner(), kind, definition, records)
        self.queue.submit(owner(), entry)
        return entry

    def resume(self, entry: Entry) -> None:
        self.check_room()
        self.queue.submit(owner(), entry)

    def is_mine(self, entry: Entry) -> bool:
        return self.store.owns(owner(), entry)

    def mine(self, name: Any, *, idle: bool = False) -> Entry:
        """A run that this browser may change; with `idle`, one that no job is writing."""
        entry = self.store.get(name)
        if not self.is_mine(entry):
            raise InputError(
                "Only the browser that started a run can stop, change or delete it. Start your own copy."
            )
        if idle and self.queue.status(entry)["state"] in ACTIVE:
            raise InputError("This run is still going; stop it, or wait for it to end.")
        return entry

    def check_room(self) -> None:
        self.check_storage()
        if self.queue.active(owner()) >= self.settings.max_queued:
            raise InputError(
                f"You have {self.settings.max_queued} runs queued or running, the most this server allows; "
                "wait for one, or stop it under My runs."
            )
        if self.queue.active() >= MAX_QUEUE:
            raise InputError("The server's queue is full; try again in a minute.")

    def check_storage(self, more: int = 0) -> None:
        if self.store.stored_bytes(owner()) + more > self.settings.max_stored_mb * 1e6:
            raise InputError(
                f"Your runs fill the {self.settings.max_stored_mb:g} MB that this server allows a browser; "
                "download and delete some under My runs."
            )


def site() -> Site:
    return flask.current_app.extensions["csdweb"]


def owner() -> str:
    """The asking browser, as the store knows it."""
    return flask.g.owner
