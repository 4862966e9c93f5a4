"""Re-running the lessons and worked sheets, and regenerating the students' sheets."""

import os
from collections.abc import Sequence

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from .. import material
from ..checks.cells import role_of
from ..checks.verdict import LABELS
from .pages import pages
from .saving import strip_widgets
from .sheets import make_sheet, refresh_numbers

# The same on every machine, so that a rebuild elsewhere changes nothing.
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def build(chapters: Sequence[str] = ()) -> list[str]:
    """Update the chapters' notebooks and the generated pages, and name those that changed."""
    if not (material.ROOT / "pyproject.toml").exists():
        raise ValueError("this edits the course's source, so it needs a clone of the project")
    changed = []
    for chapter in [material.chapter(name) for name in chapters] or material.chapters():
        names = [f"{folder}/{chapter}.ipynb" for folder in ("notebooks", "solutions", "exercises")]
        lesson, worked = (nbformat.read(material.ROOT / name, 4) for name in names[:2])
        refresh_numbers(worked)
        for name, notebook in zip(names, (lesson, worked)):
            execute(notebook, name)
        require_passes(worked, names[1])
        for name, notebook in zip(names, (lesson, worked, make_sheet(worked))):
            changed += _write_if_changed(name, nbformat.writes(notebook) + "\n")
    for name, text in pages().items():
        changed += _write_if_changed(name, text)
    return changed


def execute(notebook: NotebookNode, name: str) -> None:
    """Run a notebook in place, and keep of the run only what is the same every time."""
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": (material.ROOT / name).parent}},
        extra_arguments=["--HistoryManager.enabled=False", "--log-level=ERROR"],
    )
    try:
        client.execute(env={**os.environ, "SIMCOURSE_PROGRESS": "0"})
    except CellExecutionError as error:
        raise ValueError(f"{name} stopped with an error:\n{error}") from None
    strip_widgets(notebook)
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5
    for number, cell in enumerate(notebook.cells):
        role, exercise_id = role_of(cell)
        cell.id = f"{role}-{exercise_id}" if role in ("answer", "check") else f"cell-{number}"
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise ValueError(f"{name} gave a warning in cell {number}:\n{output.text}")


def require_passes(worked: NotebookNode, name: str) -> None:
    for cell in worked.cells:
        role, exercise_id = role_of(cell)
        if role == "check":
            said = "".join(out.get("data", {}).get("text/plain", "") for out in cell.outputs)
            if not said.startswith(LABELS["passed"]):
                raise ValueError(f"in {name}, the answer to {exercise_id} does not pass: {said}")


def _write_if_changed(name: str, text: str) -> list[str]:
    path = material.ROOT / name
    if path.exists() and path.read_text(encoding="utf-8") == text:
        return []
    path.write_text(text, encoding="utf-8", newline="\n")
    return [name]
