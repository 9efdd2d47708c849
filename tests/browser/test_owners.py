"""A browser's runs stay its own: across lost cookies, other sites' links and lost replies."""

import pytest
from playwright.sync_api import expect

from tests.browser.actions import expect_status, press, start
from tests.servers import ROOT


def my_runs(page, server):
    page.goto(f"{server.url}/runs")
    return page.locator("#runs li")


@pytest.mark.slow
def test_the_private_link_brings_the_runs_to_another_browser(new_page, server):
    second, first = new_page(), new_page()  # the one that loads most often gets the cache
    start(first, f"{server.url}/?points=5&seed=1")
    start(second, f"{server.url}/?points=5&seed=2")
    my_runs(first, server)
    first.get_by_text("Use these runs in another browser").click()
    press(first, "Show my private link")
    link = first.locator("#runs-link:not(:empty)").inner_text()

    second.goto(link[:-1])
    expect(second.locator("#runs-error")).to_contain_text("all of it was copied")
    second.goto("about:blank")
    second.goto(link)  # loaded afresh, and nothing changes until the button is pressed
    expect(second.locator("#runs-offer")).to_have_text("It holds 1 run.")
    expect(second.locator("#runs li")).to_have_count(1)
    press(second, "Use them in this browser")
    expect(second.locator("#runs li")).to_have_count(2)
    expect(second.locator("#runs-invitation")).to_be_hidden()
    expect(second).to_have_url(f"{server.url}/runs")
    for page in (first, second):
        expect(my_runs(page, server)).to_have_count(2)


def test_a_course_sites_posted_link_opens_the_page_and_costs_no_runs(page, server):
    start(page, f"{server.url}/?points=5")
    form = f'<form method="post" action="{server.url}/runs"><button>Open</button></form>'
    page.goto(f"data:text/html,{form}")  # an origin of its own, so another site
    press(page, "Open")
    expect(page.locator("#runs li")).to_have_count(1)
    expect(page.locator("#runs-error")).to_be_empty()


def test_an_upload_works_after_the_cookies_are_cleared(page, server):
    page.goto(f"{server.url}/data")
    chooser = page.locator("input[type=file]")
    expect(chooser).to_be_attached()
    page.context.clear_cookies()
    chooser.set_input_files(ROOT / "examples/inventory_runs.csv")
    expect(page.get_by_role("button", name="Fit", exact=True)).to_be_enabled()


def test_a_start_whose_reply_a_proxy_loses_is_made_once(new_page, server):
    page, lost = new_page(outage=True), []

    def lose_the_first_reply(route):
        if lost or "design-start.n_clicks" not in route.request.post_data:
            return route.continue_()
        lost.append(route.fetch().status)
        return route.fulfill(status=504, content_type="text/html", body="Gateway Timeout")

    page.route("**/_dash-update-component*", lose_the_first_reply)
    page.goto(f"{server.url}/?points=5")
    press(page, "Start")
    expect_status(page, "Finished")
    assert lost == [200]
    expect(my_runs(page, server)).to_have_count(1)
