"""What a request may use and do: the settings, the store and the queue, seen by one browser."""

from collections.abc import Iterable

import flask

from csdweb.core.base.errors import InputError
from csdweb.journal.lines import Record
from csdweb.server import owners
from csdweb.server.hosted import hosted
from csdweb.server.keys import is_key
from csdweb.server.owners import owner
from csdweb.server.queue import Queue
from csdweb.server.resends import only_once
from csdweb.server.settings import Settings
from csdweb.server.store import Entry, Store

_MAX_QUEUE = 2000  # runs of all owners; every poll of a waiting run may list them


class Site:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings.data_dir)
        self.queue = Queue(self.store, settings.jobs)
        self.simulators = hosted(settings)

    def url(self, path: str = "") -> str:
        return self.settings.prefix + path

    def start(self, kind: str, definition: Record, records: Iterable[Record] = ()) -> Entry:
        """A new run of this browser's, in the queue."""
        only_once(self.store.root)
        self.check_room()
        owners.keep_key()
        entry = self.store.create(owner(), kind, definition, records)
        try:
            self.check_storage()  # now with what the run has brought
        except InputError:
            self.store.delete(owner(), entry)
            raise
        self.queue.submit(owner(), entry)
        return entry

    def resume(self, entry: Entry) -> None:
        only_once(self.store.root)
        self.check_room()
        self.queue.submit(owner(), entry)

    def private_link(self) -> str:
        """The key stands after the #, which browsers send to no server and so into no log."""
        return self.url(f"runs#{owners.keep_key()}")

    def runs_under(self, key: object) -> list[Entry]:
        entries = self.store.owned(owners.owner_of(key)) if is_key(key) else []
        if not entries:
            raise InputError("This private link has no runs on this server; check that all of it was copied.")
        return entries

    def join(self, key: str) -> None:
        """From now on this browser is the owner whose private link has `key`. It brings its own runs along."""
        self.runs_under(key)
        for entry in self.store.owned(owner()):
            self.store.share(entry, owner(), owners.owner_of(key))
        owners.take_key(key)

    def is_mine(self, entry: Entry) -> bool:
        return self.store.owns(owner(), entry)

    def mine(self, name: object, *, idle: bool = False) -> Entry:
        """A run that this browser may change; with `idle`, one that no job is writing."""
        entry = self.store.get(name)
        if not self.is_mine(entry):
            raise InputError(
                "Only the browser that started a run can stop, change or delete it. Start your own copy."
            )
        if idle:
            only_once(self.store.root)
            if self.queue.status(entry).active:
                raise InputError("This run is still going; stop it, or wait for it to end.")
        return entry

    def check_room(self) -> None:
        self.check_storage()
        if self.queue.active(owner()) >= self.settings.max_queued:
            raise InputError(
                f"You have {self.settings.max_queued} runs queued or running, the most this server allows; "
                "wait for one, or stop it under My runs."
            )
        if self.queue.active() >= _MAX_QUEUE:
            raise InputError("The server's queue is full; try again in a minute.")

    def check_storage(self, more: int = 0) -> None:
        if more > self.room_for(owner()):
            raise self.storage_full()

    def room_for(self, owner: str) -> float:
        """The bytes that an owner may still store."""
        return self.settings.max_stored_mb * 1e6 - self.store.stored_bytes(owner)

    def storage_full(self) -> InputError:
        return InputError(
            f"Your runs fill the {self.settings.max_stored_mb:g} MB that this server allows a browser; "
            "download and delete some under My runs."
        )


def site() -> Site:
    return flask.current_app.extensions["csdweb"]
