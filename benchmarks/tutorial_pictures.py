"""Take the tutorials' pictures, by doing what the tutorials say.

python -m benchmarks.tutorial_pictures [class] [study]
"""

import contextlib
import io
import sys
import tempfile
from pathlib import Path
from typing import Any

import jupytext
from PIL import Image
from playwright.sync_api import Locator, Page, expect, sync_playwright

from tests.browser.actions import expect_status, press
from tests.servers import ROOT, Server, launch_chromium

TUTORIALS = ROOT / "docs" / "tutorials"
WINDOW = {"width": 1200, "height": 700}
SETTLE_MS = 3000  # for a chart to follow its sentence
COLOURS = 96
CLICKS = (0.03, 0.16, 0.3, 0.43, 0.57, 0.7, 0.83, 0.97)  # evenly spread, as a first try


def save(name: str, page: Page, part: Locator | None = None) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(SETTLE_MS)
    file = TUTORIALS / "pictures" / f"{name}.png"
    image = Image.open(io.BytesIO((part or page).screenshot())).convert("RGB")
    image.quantize(COLOURS, Image.Quantize.FASTOCTREE).save(file, optimize=True)
    print(f"{file.name}: {file.stat().st_size // 1000} kB")


def first_class(page: Page, folder: str) -> None:
    with Server(folder) as server:
        page.goto(f"{server.url}/play")
        says, pad = page.locator("#play-says"), page.locator(".pad")
        expect(says).to_contain_text("The truth is hidden")
        for number, share in enumerate(CLICKS, 1):
            pad.click(position={"x": share * pad.bounding_box()["width"], "y": 50})
            expect(says).to_contain_text(f"Point {number} of" if number < len(CLICKS) else "With an EIMSE")
        expect(page.locator(".podium .js-plotly-plot")).to_have_count(3)
        save("play", page, page.locator(".card", has=says))

        page.goto(f"{server.url}/learn")
        expect(page.locator("#kriging-says")).to_contain_text("counts most")
        save("learn", page, page.locator(".card", has=page.locator("#kriging-says")))

        page.goto(server.url)
        press(page, "Start")
        expect_status(page, "Finished")
        press(page, "Present")
        expect(page.locator("#tiles strong").first).to_have_text("5")
        page.get_by_role("checkbox", name="Inside a step").press("Space")
        for phase in ("Simulate", "Fit", "Resample", "Score", "Choose"):
            expect(page.locator(".phases .lit")).to_contain_text(phase)
            if phase != "Choose":
                page.keyboard.press("PageDown")
        save("present", page)

        page.goto(f"{server.url}/lessons/queue-design")
        page.wait_for_selector(".js-line", state="attached")
        save("lesson", page)


def first_study(page: Page, folder: str) -> None:
    names: dict[str, Any] = {}
    for cell in jupytext.read(TUTORIALS / "first-study.md").cells:
        if cell.cell_type != "code":
            continue
        with contextlib.chdir(TUTORIALS):
            if cell.source.startswith("study.plot("):
                eval(cell.source, names).write_html(Path(folder) / "plot.html")
            else:
                exec(cell.source, names)
    page.goto((Path(folder) / "plot.html").as_uri())
    save("clinic-slices", page, page.locator(".js-plotly-plot"))

    with Server(folder, names["journal"], command=(sys.executable, "-m", "csdweb", "watch")) as server:
        page.goto(server.url)
        answer = page.locator("#step-answer")
        expect(answer).to_contain_text("The lowest mean day")
        save("clinic-answer", page, answer)


def main() -> None:
    expect.set_options(timeout=180_000)
    tutorials = {"class": first_class, "study": first_study}
    for name in sys.argv[1:] or tutorials:
        with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
            page = launch_chromium(playwright).new_page(viewport=WINDOW)
            page.set_default_timeout(180_000)
            tutorials[name](page, folder)


if __name__ == "__main__":
    main()
