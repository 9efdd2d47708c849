"""A browser keeps its runs, and what it asks for is done once."""

import json
import secrets
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from csdweb.server import resends
from tests.client import Client
from tests.servers import Server

FORM = "application/x-www-form-urlencoded"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), "--prefix", "/lab/") as running:
        yield running
    assert "Traceback" not in running.log.read_text()


def runs_on(server):
    return {folder.name for folder in (server.data / "runs").iterdir()}


@pytest.mark.parametrize(
    ("path", "target"),
    [
        ("/lab/?model=flat&a=%20b", "/lab/?model=flat&a=%20b"),
        ("/lab/lessons", "/lab/lessons"),
        ("/", "/lab/"),
    ],
)
def test_a_link_that_is_posted_opens_the_page_and_sets_no_cookie(server, path, target):
    response = Client(server.port).request(path, b"lti_version=1", FORM)
    assert (response.status, response.getheader("Location")) == (303, target)
    assert response.getheader("Set-Cookie") is None


@pytest.mark.parametrize("path", ["/api/uploads", "/_dash-update-component", "/health", "/api/other"])
@pytest.mark.parametrize("content_type", [FORM, "text/plain"])
def test_nothing_that_another_site_can_post_sets_a_cookie(server, path, content_type):
    assert Client(server.port).request(path, b"{}", content_type).getheader("Set-Cookie") is None


@pytest.mark.parametrize(("destination", "given"), [("document", True), ("iframe", False), ("image", False)])
def test_a_page_embedded_in_another_site_sets_no_cookie(server, destination, given):
    client = Client(server.port, {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": destination})
    assert bool(client.request("/").getheader("Set-Cookie")) == given


def test_a_start_after_the_cookies_were_cleared_has_an_owner(server):
    client = Client(server.port).open()
    del client.headers["Cookie"]
    run = client.start(points=5)
    assert "Only the browser" not in json.dumps(client.call("run-stop.n_clicks", run))


def test_a_start_that_is_sent_again_makes_one_run(server):
    client, before = Client(server.port).open(), runs_on(server)
    client.headers[resends.HEADER] = secrets.token_hex(16)
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: client.press_start(points=5), range(4)))
    assert {reply["launch"]["data"]["run"] for reply in replies} == runs_on(server) - before
    assert len(runs_on(server) - before) == 1
    client.headers[resends.HEADER] = secrets.token_hex(16)
    client.press_start(points=5)
    assert len(runs_on(server) - before) == 2


def test_more_points_that_are_asked_for_again_are_added_once(server):
    client = Client(server.port).open()
    run = client.start(points=5)
    client.wait(run)
    client.headers[resends.HEADER] = secrets.token_hex(16)
    for _ in range(2):
        client.call("more.n_clicks", "2", "", run)
        client.wait(run)
    assert len(client.request(f"/api/runs/{run}/design.csv").text.splitlines()) == 1 + 7


def test_an_upload_that_breaks_off_is_not_kept(server):
    head = "POST /api/uploads HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/octet-stream\r\n"
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        connection.sendall(f"{head}Content-Length: 5000\r\n\r\nx,y\n1,2\n".encode())
        connection.shutdown(socket.SHUT_WR)
        with connection.makefile("rb") as reply:
            assert b"broke off" in reply.read()
    assert list(server.data.glob("uploads/*")) == []
