"""Telling browsers apart. Each holds a secret key in a cookie, and owns what was made under that key."""

import hashlib
from dataclasses import dataclass

import flask

from csdweb.server.keys import is_key, new_key
from csdweb.server.store import DAY_SECONDS

COOKIE = "csdweb_browser"
_COOKIE_SECONDS = 400 * DAY_SECONDS  # the longest that browsers allow
# A page of another site cannot send these without asking first, and this server never agrees.
_OWN_PAGES_TYPES = ("application/json", "application/octet-stream")


@dataclass
class _Browser:
    key: str
    known: bool  # the key came with the request
    must_keep: bool = False  # something has been stored under it


def install(server: flask.Flask, prefix: str) -> None:
    @server.before_request
    def recognise() -> None:
        key = flask.request.cookies.get(COOKIE, "")
        flask.g.browser = _Browser(key, True) if is_key(key) else _Browser(new_key(), False)

    @server.after_request
    def give_cookie(response: flask.Response) -> flask.Response:
        if "browser" in flask.g and _cookie_is_due(flask.g.browser, response):
            response.set_cookie(
                COOKIE,
                flask.g.browser.key,
                _COOKIE_SECONDS,
                path=prefix,
                secure=flask.request.is_secure,
                httponly=True,
                samesite="Lax",
            )
        return response


def _cookie_is_due(browser: _Browser, response: flask.Response) -> bool:
    """A browser withholds its cookie when another site posts or embeds, and a new one would replace it."""
    request = flask.request
    if request.method != "GET":
        return browser.must_keep and request.mimetype in _OWN_PAGES_TYPES
    embedded = (
        request.headers.get("Sec-Fetch-Site") == "cross-site"
        and request.headers.get("Sec-Fetch-Dest") != "document"
    )
    return response.mimetype == "text/html" and not embedded  # each visit renews it


def owner_of(key: str) -> str:
    """Hashed, so that reading the data folder does not let anyone pose as an owner."""
    return hashlib.sha256(key.encode()).hexdigest()[:32]


def owner() -> str:
    """The asking browser, as the store knows it."""
    return owner_of(flask.g.browser.key)


def sent_cookie() -> bool:
    return flask.g.browser.known


def keep_key() -> str:
    """The asking browser's key, which it is now given if it has lost its cookie."""
    if not flask.g.browser.known:
        flask.g.browser.must_keep = True
    return flask.g.browser.key


def take_key(key: str) -> None:
    flask.g.browser = _Browser(key, known=False, must_keep=True)
