"""What a user does on the pages."""

import re
import secrets
import shutil

from playwright.sync_api import expect

PAST_THE_PILOT = re.compile(r"step ([2-9]|\d\d+) of")  # playback skips steps to keep up with a run


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, label, option):
    page.get_by_role("group", name=label, exact=True).click()
    page.get_by_role("option", name=option, exact=True).click()


def open_tab(page, title):
    page.locator("#study-tab").get_by_label(title, exact=True).check()


def expect_status(page, text):
    expect(page.locator("#run-status")).to_contain_text(text)


def start(page, url, until="Finished"):
    page.goto(url)
    press(page, "Start")
    if until == "Finished" and page.wait_for_selector("#run-status") and page.locator("#speed").count():
        page.locator("#speed").click()
        page.get_by_role("option", name="4×").click()
    expect_status(page, until)


def stored(server, journal):
    """The address of a copy of the journal on the server."""
    folder = server.data / "runs" / secrets.token_hex(16)
    folder.mkdir()
    shutil.copy(journal, folder / "journal.jsonl")
    return f"{server.url}/run/{folder.name}"


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).or_(page.get_by_role("button", name=name)).first.click()
    return started.value.path()


def trace_names(page, selector=".pictures"):
    return page.evaluate(
        "s => document.querySelector(s + ' .js-plotly-plot').data.map(t => t.name)", selector
    )


def fits_the_width(page):
    return page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def shows_nan(page):
    """In its text or in a plot's coordinates. An image's base64 may spell NaN by chance, so it is left out."""
    return "NaN" in re.sub(r'"data:[^"]*"', "", page.locator("#page").inner_html())
