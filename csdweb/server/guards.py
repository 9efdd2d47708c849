"""What every request passes: the Host check, the password, and the cookie that tells browsers apart."""

import hashlib
import ipaddress
import re
import secrets
from collections.abc import Callable, Iterable
from typing import Any

import flask

from csdweb.server.settings import Settings

COOKIE = "csdweb_browser"
_LOCAL_NAMES = ("localhost", "127.0.0.1", "[::1]")
# Dash, Plotly and the grid need inline code and styles; nothing may come from, or go to, another site.
_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'none'; frame-ancestors 'self'"
)


def install(server: flask.Flask, settings: Settings) -> None:
    @server.before_request
    def admit() -> flask.Response | None:
        if not _host_allowed(settings):
            return _refusal(
                400, "This server does not answer to that host name; add it with --allowed-hosts."
            )
        given = flask.request.authorization
        if settings.password and not secrets.compare_digest(
            ((given and given.password) or "").encode(), settings.password.encode()
        ):
            refusal = _refusal(401, "This dashboard needs its password; any user name will do.")
            refusal.headers["WWW-Authenticate"] = 'Basic realm="csdweb", charset="UTF-8"'
            return refusal
        token = flask.request.cookies.get(COOKIE, "")
        flask.g.token = token if re.fullmatch(r"[0-9a-f]{32}", token) else secrets.token_hex(16)
        # Hashed, so that reading the data folder does not let anyone pose as an owner.
        flask.g.owner = hashlib.sha256(flask.g.token.encode()).hexdigest()[:32]
        return None

    @server.after_request
    def mark(response: flask.Response) -> flask.Response:
        # On pages only: they come first, and each visit renews it.
        if "token" in flask.g and response.mimetype == "text/html":
            secure = flask.request.is_secure
            response.set_cookie(
                COOKIE,
                flask.g.token,
                400 * 86_400,
                path=settings.prefix,
                secure=secure,
                httponly=True,
                samesite="Lax",
            )
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response


def _host_allowed(settings: Settings) -> bool:
    """On loopback, a foreign name means that a web page has pointed its own domain here (DNS rebinding)."""
    environ = flask.request.environ
    # Started as `gunicorn app:server`, only gunicorn knows the address.
    address = environ["SERVER_NAME"] if "gunicorn.socket" in environ else settings.host
    if not (_is_loopback(address) or settings.allowed_hosts):
        return True
    name = re.sub(r":\d+$", "", environ.get("HTTP_HOST", "").lower())
    return name in (*_LOCAL_NAMES, settings.host, *(host.lower() for host in settings.allowed_hosts))


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _refusal(status: int, message: str) -> flask.Response:
    return flask.Response(message + "\n", status, mimetype="text/plain")


def without_prefix(
    application: Callable[..., Iterable[bytes]], prefix: str
) -> Callable[..., Iterable[bytes]]:
    """Answers whether or not the proxy strips the prefix."""

    def stripped(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if (path + "/").startswith(prefix):
            environ["PATH_INFO"] = "/" + path[len(prefix) :]
        return application(environ, start_response)

    return stripped
