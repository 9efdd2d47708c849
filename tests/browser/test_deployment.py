"""The page under the conditions of a real deployment."""

import os
import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

import csdweb
from tests.browser.actions import PAST_THE_PILOT, choose, download, expect_status, open_tab, press, start
from tests.servers import ROOT, Server, answers, free_port, wait_until

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>%{x}"
OWN = """
def bowl(x, rng):
    return {"<b>height</b>": float((x**2).sum() + rng.normal(0, 0.1))}

def broken(x, rng):
    if x[0] > 0.9:
        raise ValueError("<i>the licence has expired</i>")
    return rng.random()
"""


def test_a_few_browsers_at_once_each_see_their_own_run(new_page, server):
    pages = [new_page() for _ in range(3)]
    for seed, page in enumerate(pages):
        page.goto(f"{server.url}/?seed={seed}&points=6")
    for page in pages:
        press(page, "Start")
    for seed, page in enumerate(pages):
        expect_status(page, "Finished")
        expect(page.locator("#tiles")).to_contain_text(
            f"EIMSE{csdweb.run('mm1', seed=seed, points=6).eimse:.3g}"
        )
    assert len({page.url for page in pages}) == 3


def test_a_page_that_loses_the_server_says_so_and_recovers(new_page, tmp_path):
    page = new_page(outage=True)
    with Server(tmp_path) as server:
        start(page, server.url + "/?model=mm1-run&points=900&customers=300000", until=PAST_THE_PILOT)
        open_tab(page, "Design")
        expect(page.locator("#design-table .ag-row").first).to_be_attached()  # its script loads late
        server.kill()
        expect(page.locator("#offline")).to_contain_text("does not answer")
        steps = int(page.locator("#run-status").inner_text().split()[-1])
        server.start()
        expect(page.locator("#offline")).to_be_hidden()
        page.wait_for_function(
            "n => +document.querySelector('#run-status').textContent.match(/of (\\d+)/)?.[1] > n + 3",
            arg=steps,
        )
        press(page, "Stop")
        expect_status(page, "Stopped")
        page.close()


def test_the_operators_simulators_run_live_and_their_text_stays_text(page, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    flags = ["--simulator", f"{tmp_path}/own.py:bowl", "--factor", f"{MARKUP}=-1:1", "b=0:1", "c=1:9:int"]
    flags += ["--simulator", f"{tmp_path}/own.py:broken", "--factor", f"{MARKUP}=0:1"]
    with Server(tmp_path, *flags) as server:
        start(page, server.url + "/?budget=30")
        expect(page.locator(".xtitle").first).to_have_text(MARKUP)
        expect(page.locator(".ytitle").first).to_have_text("<b>height</b>")
        open_tab(page, "Design")
        expect(page.locator("#design-table")).to_contain_text(MARKUP)
        assert str(tmp_path) not in page.content()

        choose(page, "Model", "broken")
        expect(page.get_by_label("Budget", exact=True)).to_have_value("100")
        press(page, "Start")
        expect_status(page, "Failed")
        expect(page.locator("#run-message")).to_contain_text("ValueError: <i>the licence has expired</i>")
        assert len(download(page, "Replicates CSV").read_text().splitlines()) > 5
        page.close()


@pytest.mark.skipif(not (shutil.which("nginx") or os.environ.get("CI")), reason="nginx is not installed")
def test_the_documented_nginx_setup_works_under_a_prefix(page, tmp_path):
    port = free_port()
    with Server(tmp_path, "--prefix", "/csdweb/") as server:
        [location] = re.findall(
            r"```nginx\n(.*?)```", (ROOT / "docs/guides/deployment.md").read_text(), re.DOTALL
        )
        temporary = "".join(
            f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (tmp_path / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {tmp_path}/pid; events {{}} http {{ access_log off; {temporary}"
            f"server {{ listen 127.0.0.1:{port}; {location.replace('8050', str(server.port))} }} }}"
        )
        with subprocess.Popen(
            ["nginx", "-e", tmp_path / "error.log", "-c", tmp_path / "nginx.conf"]
        ) as nginx:
            try:
                wait_until(lambda: answers(port))
                start(page, f"http://127.0.0.1:{port}/csdweb/?points=6")
                assert "/csdweb/run/" in page.url
                page.reload()
                assert len(download(page, "Design CSV").read_text().splitlines()) == 7
                page.get_by_role("link", name="My runs").click()
                expect(page.get_by_role("link", name="M/M/1 queue · Bootstrap")).to_be_visible()
                page.close()
            finally:
                nginx.terminate()
