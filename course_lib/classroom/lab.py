"""Open the course in JupyterLab."""

import json
import os
import secrets
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from .. import material
from ..material import NO_SOLUTIONS
from .folder import RECORDS, fill, offer

# JupyterLab's defaults for the course: Markdown opens rendered, and no news is fetched.
_CONFIG = Path(__file__).parent / "jupyter"
# For `cl.upload`. Jupyter's own limit is 10 MiB, and it drops a larger file without a word.
_LARGEST_MESSAGE = 100 * 2**20
# Jupyter's options that take a value, besides those of the form --Class.setting.
_WITH_A_VALUE = {
    *("--app-dir", "--browser", "--certfile", "--client-ca", "--config", "--gateway-url", "--ip"),
    *("--keyfile", "--log-level", "--notebook-dir", "--port", "--port-retries", "--preferred-dir"),
    *("--pylab", "--sock", "--sock-mode", "--transport"),
}
# Jupyter's short names for the settings that the course gives too.
_SHORT_NAMES = {
    "--ip": "--ServerApp.ip",
    "--log-level": "--ServerApp.log_level",
}


def open_lab(folder: Path, jupyter_options: Sequence[str] = ()) -> int:
    """Bring the working folder up to date, and serve it from the first lesson until stopped."""
    if not (material.ROOT / material.FIRST_LESSON).is_file():
        raise FileNotFoundError(f"{material.FIRST_LESSON} is missing from {material.ROOT}")
    return launch(prepare_folder(folder), material.FIRST_LESSON, jupyter_options)


def prepare_folder(folder: Path) -> Path:
    """Bring the working folder up to date, say what changed, and return its full path."""
    folder = Path(folder).expanduser().resolve()
    # A class release has this student's own numbers and no solutions. Filling would undo both.
    delivery = "" if (folder / NO_SOLUTIONS).exists() else fill(folder, material.ROOT)
    with suppress(OSError):  # JupyterLab does not need this file.
        offer(folder, ".vscode/settings.json", _vs_code_settings())
    print(f"Your work is kept in {folder}\n{delivery}".strip(), flush=True)
    return folder


def launch(folder: Path, notebook: str, jupyter_options: Sequence[str] = ()) -> int:
    """Serve `folder`, opened at `notebook` (a path within it), and return the exit status.

    The server runs in this process, so Ctrl-C reaches it directly and it cannot be left behind.
    """
    _prefer_this_environment()
    from jupyterlab.labapp import LabApp

    try:
        server = LabApp.initialize_server(_arguments(folder.resolve(), notebook, jupyter_options))
        identity = server.identity_provider
        if not identity.token:
            # Personal settings can turn the token off, and any program could then run code here.
            identity.token, identity.token_generated = secrets.token_hex(24), True
        server.web_app.settings.setdefault("websocket_max_message_size", _LARGEST_MESSAGE)
        print("Keep this window open while you work. Press Ctrl-C twice to stop.", flush=True)
        server.start()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0


def split_options(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Take out Jupyter's options that have a value, so that no value is taken for the folder.

    >>> split_options(["--port", "9000", "mine", "--ip=::1", "--no-browser"])
    (['mine', '--no-browser'], ['--port=9000', '--ip=::1'])
    """
    rest, options, remaining = [], [], iter(arguments)
    for argument in remaining:
        name, equals, value = argument.partition("=")
        if name not in _WITH_A_VALUE and not (name.startswith("--") and "." in name):
            rest.append(argument)
            continue
        if not equals and (value := next(remaining, "--")).startswith("--"):
            raise ValueError(f"{name} needs a value after it")
        options.append(f"{name}={value}")
    return rest, options


def _vs_code_settings() -> bytes:
    """VS Code looks for environments only inside the open folder, and the course's is outside."""
    settings = {
        "python.defaultInterpreterPath": sys.executable,
        "python.analysis.extraPaths": [str(Path(material.__file__).parents[1])],
    }
    return (json.dumps(settings, indent=4) + "\n").encode()


def _arguments(folder: Path, notebook: str, options: Sequence[str]) -> list[str]:
    """The course's options, less any that the user gave: Jupyter refuses an option given twice."""
    ours = {
        "--ServerApp.root_dir": folder,
        "--ServerApp.ip": "127.0.0.1",
        "--ServerApp.allow_root": True,
        "--ServerApp.log_level": "WARN",
        "--LabApp.default_url": f"/lab/tree/{quote(notebook)}",
        # Tabs left open in the user's other projects would not be found in this folder.
        "--LabApp.workspaces_dir": folder / RECORDS / "workspaces",
        # These three would otherwise use the network.
        "--LabApp.news_url": None,
        "--LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager": "readonly",
    }
    names = [option.partition("=")[0] for option in options]
    given = {_SHORT_NAMES.get(name, name) for name in names}
    return [f"{name}={value}" for name, value in ours.items() if name not in given] + [*options]


def _prefer_this_environment() -> None:
    """Put this environment's kernel and commands ahead of any others of the same name."""
    for variable, place in [
        ("JUPYTER_PATH", Path(sys.prefix, "share", "jupyter")),
        ("JUPYTER_PATH", _CONFIG),  # its labextensions/ may be newer than those installed
        ("JUPYTER_CONFIG_PATH", _CONFIG),
        ("PATH", sysconfig.get_path("scripts")),
    ]:
        os.environ[variable] = os.pathsep.join(filter(None, [str(place), os.environ.get(variable)]))
