"""The manual's examples run, its links lead somewhere, and it names every setting."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from csdweb.core.study.settings import parameter_groups
from csdweb.server.settings import Settings
from csdweb.web.glossary import TERMS
from tests.servers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOK = ROOT / "docs/tutorials/first-study.md"  # run in a kernel, by tests/notebook/test_tutorial.py


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page) and page != NOTEBOOK], ids=lambda page: page.name
)
@pytest.mark.slow
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}
    for language, command in (("sh", ["sh", "-e", "-c"]), ("python", [sys.executable, "-c"])):
        if script := "\n".join(code for kind, code in examples(page) if kind == language):
            result = subprocess.run([*command, script], cwd=tmp_path, env=env, capture_output=True, text=True)
            assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]


def test_every_setting_is_documented():
    manual = "".join((ROOT / "docs/reference" / name).read_text() for name in ("settings.md", "models.md"))
    assert [
        p.name for group in parameter_groups().values() for p in group if f"`{p.name}`" not in manual
    ] == []
    deployment = (ROOT / "docs/guides/deployment.md").read_text()
    flags = [
        "--" + name.replace("_", "-") for name, field in Settings.model_fields.items() if field.description
    ]
    assert [flag for flag in flags if f"`{flag}`" not in deployment] == []


def test_the_glossary_has_the_pages_meanings_word_for_word():
    glossary = (ROOT / "docs/reference/glossary.md").read_text("utf-8")
    assert [term for term, meaning in TERMS.items() if f"| {meaning}" not in glossary] == []
