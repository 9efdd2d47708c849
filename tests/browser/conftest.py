import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import FULL_BROWSERS, HEADLESS_SHELL, PATIENCE, Server, chromium_options

PATIENCE_MS = 1000 * PATIENCE
# Without a graphics card, the status's pulse would cost more than the rest of a test.
DESKTOP = {"viewport": {"width": 1400, "height": 900}, "reduced_motion": "reduce"}
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One for all files, since a browser's cache goes by the address."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="module")  # no longer, since Playwright's event loop would be in other tests' way
def profile(tmp_path_factory):
    """A browser profile on disk. Only that keeps compiled scripts, which saves two fifths of a page's loading."""
    # A full browser spends over a second on the unseen toolbar of each window.
    options = chromium_options((HEADLESS_SHELL, *FULL_BROWSERS))
    folder = tmp_path_factory.getbasetemp() / "profile"
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch_persistent_context(folder, **options, **DESKTOP) as context,
    ):
        yield context


@pytest.fixture
def chromium(profile):
    return profile.browser


@pytest.fixture
def new_page(profile, chromium):
    """Opens a page with cookies of its own. Any console error, or request to another host, fails the test.

    A test's first page has the scripts in its cache; the others come as on a first visit.
    With `outage=True`, the errors that a browser logs for requests to a server that is down are allowed.
    """
    problems, opened = [], []

    def open_page(*, outage=False, viewport=DESKTOP["viewport"], color_scheme="light"):
        if opened:
            page = chromium.new_page(**DESKTOP)
        else:
            profile.clear_cookies()
            page = profile.new_page()
        opened.append(page)
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=color_scheme)
        page.set_default_timeout(PATIENCE_MS)

        def on_console(message):
            if message.type == "error" and not (outage and "Failed to load resource" in message.text):
                problems.append(message.text)

        page.on("console", on_console)
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda request: "127.0.0.1" in request.url or problems.append(request.url))
        return page

    yield open_page
    for page in opened:
        page.close()
    assert problems == []


@pytest.fixture
def page(new_page):
    return new_page()
