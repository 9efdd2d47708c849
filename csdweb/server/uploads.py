"""Files on their way in. The browser sends the bytes as they are, and names them afterwards by a token.

dcc.Upload's own way, through a callback, ignores a file that is too large or chosen twice in a row.
"""

import io
import re
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import flask
from werkzeug.exceptions import ClientDisconnected

from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.server.owners import keep_key, owner, sent_cookie
from csdweb.server.site import site
from csdweb.server.store import writing

uploads = flask.Blueprint("uploads", __name__)

_KEPT_EACH, _KEPT_BYTES, _KEPT_SECONDS = 3, 2 * 2**30, 86_400


@uploads.post("/api/uploads")
def receive() -> dict[str, str]:
    """A `token`, or an `error` for the page to show. A refusal is an answer like any other, so its status is 200."""
    try:
        # No form on another site can send this type.
        if flask.request.mimetype != "application/octet-stream" or flask.request.content_length is None:
            raise InputError("Send the file's bytes as application/octet-stream, with their length.")
        limits.check_bytes(flask.request.content_length)
        site().check_storage(flask.request.content_length)
        return {"token": keep(_whole_body())}
    except InputError as error:
        _discard_body()
        return {"error": str(error)}


def _discard_body() -> None:
    """A browser that is still sending sees a reset connection in place of the refusal."""
    if (flask.request.content_length or 0) <= limits.MAX_BYTES:
        with suppress(ClientDisconnected):
            while flask.request.stream.read(io.DEFAULT_BUFFER_SIZE):
                pass


def _whole_body() -> bytes:
    with suppress(ClientDisconnected):
        content = flask.request.get_data()
        if len(content) == flask.request.content_length:
            return content
    raise InputError("The upload broke off before the file's end; choose the file again.")


def keep(content: bytes) -> str:
    """Holds the bytes for this browser for a day, and returns their token."""
    limits.check_bytes(len(content))
    site().check_storage(len(content))
    token = secrets.token_hex(16)
    with writing():
        _folder().mkdir(mode=0o700, exist_ok=True)
        _sweep()
        path = _folder() / f"{owner()}.{token}"
        try:
            path.write_bytes(content)
        except OSError:
            path.unlink(missing_ok=True)
            raise
    keep_key()
    return token


def kept(token: Any) -> Path:
    if isinstance(token, str) and re.fullmatch(r"[0-9a-f]{32}", token):
        path = _folder() / f"{owner()}.{token}"
        if path.exists():
            return path
    if not sent_cookie():
        raise InputError(
            "This browser sent no cookie. Allow cookies for this site, then choose the file again."
        )
    raise InputError("The server no longer holds that file; choose it again.")


def discard(token: Any) -> None:
    with suppress(InputError, OSError):
        _remove(kept(token))


def folder_beside(upload: Path) -> Path:
    """For what is made of an upload. It goes when the upload does."""
    return upload.parent.with_name("tables") / upload.name


def _remove(upload: Path) -> None:
    upload.unlink(missing_ok=True)
    shutil.rmtree(folder_beside(upload), ignore_errors=True)


def _folder() -> Path:
    return site().store.root / "uploads"


def _sweep() -> None:
    """Makes room for one more: each browser keeps its last few, and all together a bounded size."""
    files = []
    for path in _folder().iterdir():
        with suppress(FileNotFoundError):
            status = path.stat()
            files.append((status.st_mtime, status.st_size, path))
    total = mine = 0
    for changed, size, path in sorted(files, reverse=True):
        own = path.name.startswith(owner())
        total, mine = total + size, mine + own
        if (own and mine >= _KEPT_EACH) or total > _KEPT_BYTES or time.time() - changed > _KEPT_SECONDS:
            _remove(path)
