import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import PATIENCE, Server, launch_chromium

PATIENCE_MS = 1000 * PATIENCE
# Without a graphics card, the status's pulse would cost more than the rest of a test.
DESKTOP = {"viewport": {"width": 1400, "height": 900}, "reduced_motion": "reduce"}
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        yield browser
        browser.close()


@pytest.fixture
def new_page(chromium):
    """Opens a page in a browser of its own. Any console error, or request to another host, fails the test.

    With `outage=True`, the errors that a browser logs for requests to a server that is down are allowed.
    """
    problems, contexts = [], []

    def open_page(*, outage=False, **options):
        contexts.append(chromium.new_context(**{**DESKTOP, **options}))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)

        def on_console(message):
            if message.type == "error" and not (outage and "Failed to load resource" in message.text):
                problems.append(message.text)

        page.on("console", on_console)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda request: "127.0.0.1" in request.url or problems.append(request.url))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture
def page(new_page):
    return new_page()
