"""What a user does on the pages."""

import csv
import re
import secrets
import shutil

from playwright.sync_api import expect

PAST_THE_PILOT = re.compile(r"step ([2-9]|\d\d+) of")  # playback skips steps to keep up with a run


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, label, option):
    page.get_by_role("group", name=label, exact=True).get_by_role("button").first.click()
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


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def downloaded_rows(page, name):
    return rows_of(download(page, name))


def upload(page, files):
    """`files` holds each one's text or bytes by name; text alone is one CSV file."""
    named = {"results.csv": files} if isinstance(files, str) else files
    given = [
        {"name": name, "mimeType": "text/csv", "buffer": data if isinstance(data, bytes) else data.encode()}
        for name, data in named.items()
    ]
    page.locator("input[type=file]").first.set_input_files(given)


def as_csv(rows):
    return "\n".join(",".join(map(str, row)) for row in [rows[0], *(row.values() for row in rows)])


def begin(page, url, content):
    """A study of one file's results."""
    page.goto(f"{url}/data")
    upload(page, content)
    press(page, "Fit")
    expect_status(page, "Finished")


def role(page, column, name):
    return page.get_by_role("group", name=f"Role of {column}", exact=True).get_by_label(name, exact=True)


def expect_traces(page, *names):
    """A picture is drawn some time after its sentence."""
    page.wait_for_function(
        """(names) => {
            const traces = document.querySelector('.pictures .js-plotly-plot')?.data ?? [];
            return names.every((name) => traces.some((trace) => trace.name === name));
        }""",
        arg=list(names),
    )


def expect_to_fit_the_width(page):
    """Charts take a moment to follow their place."""
    page.wait_for_function("document.documentElement.scrollWidth <= window.innerWidth")


def shows_nan(page):
    """In its text or in a plot's coordinates. An image's base64 may spell NaN by chance, so it is left out."""
    return "NaN" in re.sub(r'"data:[^"]*"', "", page.locator("#page").inner_html())
