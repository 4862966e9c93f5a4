"""Present a lesson from its own notebook, with its explorers live."""

import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .. import material
from .extras import require
from .lab import launch, prepare_folder

_EXTENSION = Path(__file__).parent / "jupyter" / "slides"
_SETTINGS = {
    # The presenter can show only cells that have been drawn, so draw them all; and room to scroll
    # past the end would push each slide off the top of the screen.
    "notebook-extension/tracker": {"windowingMode": "none", "scrollPastEnd": False},
    # Giving a lecture should not change the lesson's file.
    "docmanager-extension/plugin": {"autosave": False},
}


def present(chapter: str, folder: Path, jupyter_options: Sequence[str] = ()) -> int:
    """Open the working folder's copy of a lesson, run it, and start the slides."""
    require("jupyterlab_deck")
    lesson = f"notebooks/{material.chapter(chapter)}.ipynb"
    folder = prepare_folder(folder)
    os.environ["JUPYTER_PATH"] = os.pathsep.join(
        filter(None, [str(_EXTENSION), os.environ.get("JUPYTER_PATH")])
    )
    # The presenter records in the user's settings that it is on, and would then take over every
    # later notebook. So it gets settings of its own, which end with the lecture.
    with tempfile.TemporaryDirectory() as scratch:
        for name, settings in _SETTINGS.items():
            path = Path(scratch, "settings", "@jupyterlab", f"{name}.jupyterlab-settings")
            path.parent.mkdir(parents=True)
            path.write_text(json.dumps(settings), encoding="utf-8")
        own = [
            f"--LabApp.user_settings_dir={Path(scratch, 'settings')}",
            f"--LabApp.workspaces_dir={Path(scratch, 'workspaces')}",
        ]
        return launch(folder, lesson, [*own, *jupyter_options])
