"""`simcourse lab` as a real server, started by a user whose own settings are unhelpful."""

import json
import re
import sys
from urllib.error import HTTPError

import nbformat
import pytest

from course_lib import cli, material
from course_lib.classroom.lab import open_lab, prepare_folder, split_options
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
    assert f"{material.FIRST_LESSON}?token={server.token}" in server.log.read_text(errors="replace")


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


@pytest.mark.parametrize("options", [["--port"], ["--port", "--no-browser"]])
def test_a_missing_value_is_named(options, capsys):
    with pytest.raises(SystemExit):
        cli.main(["lab", *options])
    assert "--port needs a value" in capsys.readouterr().err


def test_every_option_of_jupyters_takes_its_value_after_a_space():
    from jupyter_server import serverapp
    from jupyterlab.labapp import LabApp

    flags = {*serverapp.flags, *LabApp.flags}
    for name in {*serverapp.aliases, *LabApp.aliases} - flags:
        assert split_options([f"--{name}", "x"]) == ([], [f"--{name}=x"])
    for name in flags:
        assert split_options([f"--{name}", "x"]) == ([f"--{name}", "x"], [])


def test_vs_code_is_told_of_this_python_unless_the_settings_are_the_users(tmp_path, monkeypatch):
    (tmp_path / material.NO_SOLUTIONS).touch()  # a class release, so that nothing else is copied
    settings = tmp_path / ".vscode" / "settings.json"
    for python in ["/José/python", "/moved/python"]:
        monkeypatch.setattr(sys, "executable", python)
        prepare_folder(tmp_path)
        assert json.loads(settings.read_bytes())["python.defaultInterpreterPath"] == python
    settings.write_text("// mine")
    monkeypatch.setattr(sys, "executable", "/moved again/python")
    prepare_folder(tmp_path)
    assert [path.read_text() for path in settings.parent.iterdir()] == ["// mine"]


def test_a_missing_course_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(material, "ROOT", tmp_path)
    with pytest.raises(FileNotFoundError, match=material.FIRST_LESSON):
        open_lab(tmp_path / "mine")


def test_browser_tests_skip_with_a_reason_where_there_is_no_browser(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("SIMCOURSE_CHROMIUM", raising=False)
    with pytest.raises(pytest.skip.Exception, match="no Chromium"):
        find_chromium()
