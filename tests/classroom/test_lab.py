"""`simcourse lab` as a real server, started by a user whose own settings are unhelpful."""

import json
import re
import sys
from urllib.error import HTTPError

import nbformat
import pytest

from course_lib import material
from course_lib.classroom.lab import open_lab
from tests.browser import find_chromium
from tests.servers import serving


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("a home")
    another_kernel = {"argv": ["another-python"], "display_name": "Another", "language": "python"}
    settings = {"IdentityProvider": {"token": ""}, "ServerApp": {"ip": "localhost"}}
    for name, content in {
        f"course/{material.FIRST_LESSON}": nbformat.v4.new_notebook(),
        "config/jupyter_server_config.json": settings,
        "data/kernels/python3/kernel.json": another_kernel,
    }.items():
        (home / name).parent.mkdir(parents=True)
        (home / name).write_text(json.dumps(content))
    script = (
        "from pathlib import Path; from course_lib import cli, material;"
        "material.ROOT = Path('course').resolve(); raise SystemExit(cli.main())"
    )
    command = [sys.executable, "-c", script, "lab", "my work"]
    with serving(command, home, env={"JUPYTER_PREFER_ENV_PATH": "0"}) as started:
        yield started


def test_it_opens_on_the_first_lesson_in_the_working_folder(server):
    assert server.request("")[0].rstrip("?").endswith(f"/lab/tree/{material.FIRST_LESSON}")
    assert server.folder.name == "my work"
    assert server.api(f"contents/{material.FIRST_LESSON}")["type"] == "notebook"
    assert f"{material.FIRST_LESSON}?token={server.token}" in server.log.read_text()


def test_it_is_on_loopback_and_needs_its_token(server):
    assert server.url.startswith("http://127.0.0.1:")
    with pytest.raises(HTTPError, match="403") as refusal:
        server.request("api/contents", token=False)
    refusal.value.close()


def test_the_kernel_is_this_environments(server):
    kernel = server.api("kernelspecs")["kernelspecs"]["python3"]["spec"]
    assert "ipykernel_launcher" in kernel["argv"]


def test_markdown_opens_rendered_and_no_news_is_fetched(server):
    page = server.request("lab")[1].decode()
    config = json.loads(re.search(r'id="jupyter-config-data".*?>(.*?)</script>', page, re.S)[1])
    assert config["news"] == {"disabled": True}
    settings = json.loads(
        server.request("lab/api/settings/@jupyterlab/docmanager-extension:plugin")[1]
    )
    viewers = settings["schema"]["properties"]["defaultViewers"]["default"]
    assert viewers["markdown"] == "Markdown Preview"


def test_a_port_taken_for_the_folder_is_caught(tmp_path):
    with pytest.raises(ValueError, match="--port=VALUE"):
        open_lab(tmp_path / "9000", ["--port", "--no-browser"])
    assert not (tmp_path / "9000").exists()


def test_a_missing_course_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(material, "ROOT", tmp_path)
    with pytest.raises(FileNotFoundError, match=material.FIRST_LESSON):
        open_lab(tmp_path / "mine")


def test_browser_tests_skip_with_a_reason_where_there_is_no_browser(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("SIMCOURSE_CHROMIUM", raising=False)
    with pytest.raises(pytest.skip.Exception, match="no Chromium"):
        find_chromium()
