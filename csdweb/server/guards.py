"""What every request passes: the Host check and the password, and what every response carries."""

import ipaddress
import re
import secrets
from collections.abc import Iterable
from urllib.parse import quote
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import flask
from werkzeug.wrappers import Response

from csdweb.server.settings import Settings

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
        if settings.password and not _has_password(settings.password):
            refusal = _refusal(401, "This dashboard needs its password; any user name will do.")
            refusal.headers["WWW-Authenticate"] = 'Basic realm="csdweb", charset="UTF-8"'
            return refusal
        return None

    @server.errorhandler(405)
    def open_posted_link(error: Exception) -> Response:
        """A course site opens a link by posting to it. Asked for again, the page gets the browser's cookie."""
        request = flask.request
        if request.method != "POST" or request.path.startswith(("/api/", "/_")):
            return _refusal(405, "This address does not take that method.")
        address = settings.prefix + quote(request.path.lstrip("/"))
        query = quote(request.query_string, safe="%&=+")
        return flask.redirect(f"{address}?{query}" if query else address, 303)

    @server.after_request
    def mark(response: flask.Response) -> flask.Response:
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response


def _has_password(password: str) -> bool:
    authorization = flask.request.authorization
    given = authorization.password if authorization else None
    return secrets.compare_digest((given or "").encode(), password.encode())


def _host_allowed(settings: Settings) -> bool:
    """On loopback, a foreign name means that a web page has pointed its own domain here (DNS rebinding)."""
    environ = flask.request.environ
    # Started as `gunicorn app:server`, only gunicorn knows the address.
    address = environ["SERVER_NAME"] if "gunicorn.socket" in environ else settings.host
    if not (_is_loopback(settings.publish or address) or settings.allowed_hosts):
        return True
    name = re.sub(r":\d+$", "", environ.get("HTTP_HOST", "").lower())
    return name in (
        *_LOCAL_NAMES,
        settings.host,
        settings.publish,
        *(host.lower() for host in settings.allowed_hosts),
    )


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address.strip("[]")).is_loopback
    except ValueError:
        return address == "localhost"


def _refusal(status: int, message: str) -> flask.Response:
    return flask.Response(message + "\n", status, mimetype="text/plain")


def without_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Answers whether or not the proxy strips the prefix."""

    def stripped(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if (path + "/").startswith(prefix):
            environ["PATH_INFO"] = "/" + path[len(prefix) :]
        return application(environ, start_response)

    return stripped
