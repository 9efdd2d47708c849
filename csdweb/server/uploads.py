"""Files on their way in. The browser sends the bytes as they are, and names them afterwards by a token.

dcc.Upload's own way, through a callback, ignores a file that is too large or chosen twice in a row.
"""

import io
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

import flask
from werkzeug.exceptions import ClientDisconnected

from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.server.keys import is_key, new_key
from csdweb.server.owners import keep_key, owner, sent_cookie
from csdweb.server.site import site
from csdweb.server.store import DAY_SECONDS, writing

uploads = flask.Blueprint("uploads", __name__)

_KEPT_EACH = 3  # files of one browser, which may have several tabs open
_KEPT_BYTES = 2 * 2**30  # of all browsers together


@uploads.post("/api/uploads")
def receive() -> dict[str, str]:
    """A `token`, or an `error` for the page to show. A refusal is an answer like any other, so its status is 200."""
    request = flask.request
    try:
        # No form on another site can send this type.
        if request.mimetype != "application/octet-stream" or request.content_length is None:
            raise InputError("Send the file's bytes as application/octet-stream, with their length.")
        _check_room(request.content_length)
        return {"token": _store(request.stream, request.content_length)}
    except InputError as error:
        _discard_body()
        return {"error": str(error)}


def _discard_body() -> None:
    """A browser that is still sending sees a reset connection in place of the refusal."""
    if (flask.request.content_length or 0) <= limits.MAX_BYTES:
        with suppress(ClientDisconnected):
            while flask.request.stream.read(io.DEFAULT_BUFFER_SIZE):
                pass


def keep(content: bytes) -> str:
    """Holds the bytes for this browser for a day, and returns their token."""
    _check_room(len(content))
    return _store(io.BytesIO(content), len(content))


def _check_room(size: int) -> None:
    limits.check_bytes(size)
    site().check_storage(size)


def _store(source: IO[bytes], size: int) -> str:
    """Piece by piece, so that a class's uploads take no memory."""
    token = new_key()
    path = _path(token)
    with writing():
        path.parent.mkdir(mode=0o700, exist_ok=True)
        sweep(site().store.root, newcomer=owner())
        try:
            with path.open("wb") as file:
                with suppress(ClientDisconnected):
                    shutil.copyfileobj(source, file)
                if file.tell() != size:
                    raise InputError("The upload broke off before the file's end; choose the file again.")
        except BaseException:
            path.unlink(missing_ok=True)
            raise
    keep_key()
    return token


def kept(token: object) -> Path:
    if is_key(token) and _path(token).exists():
        return _path(token)
    if not sent_cookie():
        raise InputError(
            "This browser sent no cookie. Allow cookies for this site, then choose the file again."
        )
    raise InputError("The server no longer holds that file; choose it again.")


def discard(token: object) -> None:
    with suppress(InputError, OSError):
        _remove(kept(token))


def folder_beside(upload: Path) -> Path:
    """For what is made of an upload. It goes when the upload does."""
    return upload.parent.with_name("tables") / upload.name


def sweep(root: Path, newcomer: str | None = None) -> None:
    """Deletes the oldest uploads, beyond a day or the bounds. A `newcomer` is an owner who is sending one more."""
    files = []
    for path in root.glob("uploads/*"):
        with suppress(FileNotFoundError):
            status = path.stat()
            files.append((status.st_mtime, status.st_size, path))
    total = newcomers = 0
    for changed, size, path in sorted(files, reverse=True):
        total += size
        surplus = False
        if path.stem == newcomer:
            newcomers += 1
            surplus = newcomers >= _KEPT_EACH
        if surplus or total > _KEPT_BYTES or time.time() - changed > DAY_SECONDS:
            _remove(path)
    for folder in root.glob("tables/*"):  # a job may make one after its upload was cancelled
        if not (root / "uploads" / folder.name).exists():
            shutil.rmtree(folder, ignore_errors=True)


def _path(token: str) -> Path:
    return site().store.root / "uploads" / f"{owner()}.{token}"


def _remove(upload: Path) -> None:
    upload.unlink(missing_ok=True)
    shutil.rmtree(folder_beside(upload), ignore_errors=True)
