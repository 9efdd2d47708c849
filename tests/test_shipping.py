"""csdweb as it is installed, away from the checkout. No Docker engine is needed: see docs/guides/deployment.md."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

import csdweb
from tests.servers import ROOT, Server

DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="the image is a Linux one"),
]


def instructions(name):
    return re.findall(rf"^{name} (.*)$", DOCKERFILE, re.MULTILINE)


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        return response.read().decode()


def assert_serves_the_styled_page(server):
    page = fetch(server.url)
    styles = re.findall(r'href="(/assets/[^"]+\.css)', page)
    assert len(styles) == len(list((ROOT / "assets").glob("*.css")))
    assert "--accent" in "".join(fetch(server.url + style) for style in styles)
    assert "playback.js" in page


def test_the_dockerfile_passes_hadolint():
    lint = subprocess.run(
        [Path(sys.executable).with_name("hadolint"), ROOT / "Dockerfile"], capture_output=True
    )
    assert (lint.returncode, lint.stdout) == (0, b"")
    assert instructions("USER") == ["10001"]


def test_the_dockerfiles_commands_install_and_serve_in_a_clean_environment(tmp_path):
    source, home = tmp_path / "src", tmp_path / "home"
    source.mkdir(), home.mkdir()
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    # Byte-compiling every dependency would double this test's time and check nothing of ours.
    env = {"PATH": f"{tmp_path}/venv/bin:{os.environ['PATH']}", "PYTHONPATH": "", "PIP_NO_COMPILE": "0"}
    for line in instructions("COPY"):
        for name in line.split()[:-1]:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    for line in instructions("RUN"):
        if line.startswith("pip"):
            subprocess.run([*shlex.split(line), "--quiet"], cwd=source, env=os.environ | env, check=True)
    shutil.rmtree(source)

    def check_health(server):
        command = json.loads(instructions("HEALTHCHECK")[0].partition("CMD ")[2])
        settings = os.environ | env | {"CSDWEB_PORT": str(server.port)}
        return subprocess.run(command, env=settings, capture_output=True).returncode

    with Server(tmp_path, command=json.loads(instructions("CMD")[0]), cwd=home, env=env) as server:
        assert_serves_the_styled_page(server)
        assert check_health(server) == 0
    assert check_health(server) != 0
    printed = subprocess.check_output(["csdweb", "run", "mm1", "--json"], cwd=home, env=os.environ | env)
    assert json.loads(printed)["design"] == csdweb.run("mm1").design


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_an_install_from_a_git_url_serves_the_styled_page(tmp_path):
    target = tmp_path / "site"
    install = ["install", "--quiet", "--no-deps", "--target", target, f"git+{ROOT.as_uri()}"]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    assert (target / "csdweb/web/assets/base.css").exists()
    with Server(tmp_path, cwd=target) as server:
        assert_serves_the_styled_page(server)


def test_app_py_is_a_wsgi_entry(tmp_path):
    command = ["sh", "-c", f"exec {sys.executable} -m gunicorn app:server --bind 127.0.0.1:$CSDWEB_PORT"]
    with Server(tmp_path, command=command) as server:
        assert_serves_the_styled_page(server)
