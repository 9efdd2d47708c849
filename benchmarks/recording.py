"""Record the README's picture: a run of the first screen, from Start to its last step.

python -m benchmarks.recording
"""

import io
import tempfile

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from tests.servers import ROOT, Server, launch_chromium

FILE = ROOT / "docs" / "live-run.gif"
WINDOW = {"width": 1360, "height": 860}
STEPS = 6
STEP_MS, REST_MS = 1300, 2200
SETTLE_MS = 1500  # for the chart to follow its sentence
COLOURS = 96  # in one palette for all frames, so that only what changes is stored


def frame(page: Page) -> Image.Image:
    page.mouse.move(0, 0)
    page.wait_for_timeout(SETTLE_MS)
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def record(page: Page, url: str) -> list[Image.Image]:
    page.goto(url)
    page.wait_for_selector("#preview .js-line", state="attached")
    frames = [frame(page)]
    page.get_by_role("button", name="Start", exact=True).click()
    # The steps are taken again one by one, so that the recording does not depend on the machine's speed.
    expect(page.locator("#run-status")).to_contain_text("Finished")
    page.locator("#step").get_by_role("slider").press("Home")
    for step in range(STEPS):
        expect(page.locator("#tiles strong").first).to_have_text(str(5 + step))
        frames.append(frame(page))
        page.get_by_role("button", name="Next step").click()
    return frames


def main() -> None:
    expect.set_options(timeout=180_000)
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, sync_playwright() as playwright:
        frames = record(launch_chromium(playwright).new_page(viewport=WINDOW), server.url)
    palette = frames[-2].quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *rest = (one.quantize(palette=palette, dither=Image.Dither.NONE) for one in frames)
    durations = [REST_MS, *[STEP_MS] * (STEPS - 1), REST_MS]
    first.save(FILE, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)
    print(f"{FILE.name}: {len(frames)} frames, {FILE.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
