"""Inside a step, presentation mode, the replay file, and going back to a form."""

import shutil

import pytest
from playwright.sync_api import expect

import csdweb
from tests.browser.actions import choose, download, press, stored
from tests.browser.conftest import PATIENCE_MS

pytestmark = pytest.mark.slow

PROJECTOR = {"width": 1280, "height": 720}


@pytest.fixture(scope="module")
def journal(tmp_path_factory):
    path = tmp_path_factory.mktemp("lecture") / "run.jsonl"
    csdweb.run("mm1", points=7, refit_theta="capped", journal=path)
    return path


def test_a_clicker_works_a_presentation(new_page, server, journal):
    page = new_page(viewport=PROJECTOR)
    page.goto(stored(server, journal))
    why, lit = page.locator("#why"), page.locator(".phases .lit")
    expect(why).to_contain_text("The design ends")
    press(page, "Present")
    expect(why).to_contain_text("traffic = 0.8 wins")
    expect(page.get_by_role("link", name="Compare")).to_be_hidden()
    picture = page.locator(".pictures").bounding_box()
    assert picture["width"] > 1200
    assert picture["height"] > 500
    assert picture["y"] + picture["height"] < 720
    page.keyboard.press("PageDown")
    expect(why).to_contain_text("traffic = 0.85 wins")

    page.get_by_role("checkbox", name="Inside a step").press("Space")
    expect(why).to_contain_text("replicates at traffic = 0.8.")
    for _ in range(2):
        page.keyboard.press("PageDown")
    expect(lit).to_have_text("Resamplestep 5")
    for _ in range(3):
        page.keyboard.press("PageUp")
    expect(why).to_contain_text("traffic = 0.8 wins")
    page.keyboard.press("Escape")
    expect(page.get_by_role("link", name="Compare")).to_be_visible()

    press(page, "Play")
    expect(why).not_to_contain_text("traffic = 0.8 wins")
    press(page, "Present")
    expect(why).to_contain_text("The design starts with 5 points")


def test_the_replay_needs_no_server_and_keeps_names_as_text(page, chromium, server, tmp_path):
    name = "</script><img src=x onerror=alert(1)> $run"
    settings = {"strategy": "bootstrap", "points": 6, "journal": tmp_path / "run.jsonl"}
    csdweb.run(lambda x, rng: x[0] + rng.normal(0, 0.1), [csdweb.Factor(name, 0, 1)], **settings)
    page.goto(stored(server, tmp_path / "run.jsonl"))
    file = shutil.copy(download(page, "Replay for slides"), tmp_path / "replay.html")
    with chromium.new_context(viewport=PROJECTOR, offline=True) as context:
        slide, trouble = context.new_page(), []
        slide.set_default_timeout(PATIENCE_MS)
        slide.on("pageerror", lambda error: trouble.append(error))
        slide.on("request", lambda request: request.url == file.as_uri() or trouble.append(request.url))
        slide.goto(file.as_uri())
        expect(slide.locator("#why")).to_contain_text(f"{name} = ")
        expect(slide.locator(".xtitle")).to_have_text(name)
        slide.keyboard.press("PageDown")
        expect(slide.locator("#why")).to_contain_text("The design ends with 6 points")
        slide.get_by_label("Inside a step").check()
        expect(slide.locator(".lit")).to_contain_text("Simulate")
        assert trouble == []


def test_a_preset_starts_with_capped_refits_and_back_keeps_what_was_typed(page, server):
    page.goto(f"{server.url}/?model=mm1&points=5")
    page.get_by_label("Seed").fill("41")
    press(page, "Start")
    expect(page.locator("#command")).to_contain_text("--refit-theta capped")
    page.go_back()
    expect(page.locator("#preview")).to_be_visible()
    expect(page.get_by_label("Seed")).to_have_value("41")


@pytest.mark.parametrize(
    ("query", "metamodel"),
    [("", "stochastic"), ("&strategy=lhs", "auto"), ("&correlation=gaussian", "ordinary")],
)
def test_a_level_model_starts_with_a_metamodel_that_smooths(page, server, query, metamodel):
    page.goto(f"{server.url}/?model=flat{query}")
    page.get_by_text("Method settings").click()
    expect(page.get_by_role("group", name="Metamodel", exact=True)).to_have_text(metamodel)


@pytest.mark.parametrize(
    ("path", "group", "option", "field"),
    [
        ("", "Model", "(s, S) inventory", "Seed"),
        ("compare", "Design C", "Grid", "Macroreplications"),
        ("lessons/queue-design", "Size", "full", "Cap on cycles"),
    ],
)
def test_back_keeps_choices_and_even_a_mistake(page, server, path, group, option, field):
    page.goto(f"{server.url}/{path}")
    choose(page, group, option)
    if not path:
        expect(page.get_by_label("Points n", exact=True)).to_have_value("16")  # the fields follow the model
    page.get_by_label(field).fill("many")
    page.get_by_role("link", name="My runs").click()
    expect(page.get_by_text("You have no runs yet")).to_be_visible()
    page.go_back()
    expect(page.get_by_label(field)).to_have_value("many")
    expect(page.get_by_role("group", name=group, exact=True)).to_contain_text(option)
