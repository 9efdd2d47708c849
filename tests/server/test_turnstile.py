import threading
from concurrent.futures import ThreadPoolExecutor

from csdweb.server.turnstile import Turnstile
from tests.servers import wait_until


def test_slow_callbacks_run_eight_at_once_and_hold_up_no_poll():
    inside, release = [], threading.Event()

    def application(environ, start_response):
        if environ["PATH_INFO"] == "/_dash-update-component":
            inside.append(1)
            release.wait(120)
        return [b"done"]

    turnstile = Turnstile(application)
    with ThreadPoolExecutor(12) as pool:
        slow = [pool.submit(turnstile, {"PATH_INFO": "/_dash-update-component"}, None) for _ in range(12)]
        try:
            wait_until(lambda: len(inside) >= 8)
            assert turnstile({"PATH_INFO": "/api/runs/0a/status"}, None) == [b"done"]
            assert len(inside) == 8
        finally:
            release.set()
    assert [future.result() for future in slow] == [[b"done"]] * 12
