"""A request that is sent again changes nothing again.

The page sends a request again when no answer came, though the first may have been carried out. So it names each
request, and one that stores something leaves a receipt under that name: empty at first, then with its reply.
"""

import time
from contextlib import suppress
from pathlib import Path

import flask
from werkzeug.exceptions import HTTPException

from csdweb.core.base.errors import InputError
from csdweb.server.keys import is_key
from csdweb.server.store import DAY_SECONDS, age, write_whole

HEADER = "Csdweb-Request"
_KEPT_SECONDS = 7 * DAY_SECONDS  # an open page keeps trying for as long as its server is away
_PATIENCE_SECONDS = 30  # since the first request, which has died with its process if it has no reply by then
_LOOK_SECONDS = 0.1  # between looks for that reply


class _Answered(HTTPException):
    def __str__(self) -> str:
        """Dash prints this in the log."""
        return "A request was sent again, and got its first reply."


def install(server: flask.Flask) -> None:
    @server.after_request
    def keep_reply(response: flask.Response) -> flask.Response:
        if "receipt" in flask.g and response.status_code == 200:
            with suppress(OSError):
                write_whole(flask.g.receipt, response.get_data())
        return response


def only_once(root: Path) -> None:
    """Call before storing anything. If this request came before, it ends here with the reply that it had then."""
    name = flask.request.headers.get(HEADER, "")
    if "receipt" in flask.g or not is_key(name):
        return
    receipt = root / "receipts" / name
    try:
        receipt.parent.mkdir(exist_ok=True)
        receipt.touch(exist_ok=False)
    except FileExistsError:
        raise _Answered(response=flask.Response(_reply_in(receipt), mimetype="application/json")) from None
    except OSError:
        return  # on a full disk, Delete must still work
    flask.g.receipt = receipt


def _reply_in(receipt: Path) -> bytes:
    while not (reply := receipt.read_bytes()):
        if age(receipt) > _PATIENCE_SECONDS:
            raise InputError(
                "The connection broke while the server was doing this. "
                "See under My runs whether it was done, and if not, press again."
            )
        time.sleep(_LOOK_SECONDS)
    return reply


def sweep(root: Path) -> None:
    for receipt in root.glob("receipts/*"):
        if age(receipt) > _KEPT_SECONDS:
            receipt.unlink(missing_ok=True)
