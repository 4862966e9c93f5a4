"""What every student of a class gets: the lessons and the pages that they link to, no solutions."""

import posixpath
import re
from collections.abc import Collection
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode

from .. import material

FOR_INSTRUCTORS = {
    f"docs/{page}.md" for page in ("architecture", "assignments", "grading", "teaching")
}
# Code and mathematics come first, so that `f[i](x)` within them is not taken for a link.
_LINK = re.compile(
    r"```.*?```|`[^`\n]*`|\$\$.*?\$\$|\$[^$\n]*\$"
    r"|!?\[(?P<text>[^\[\]]*)\]\((?P<target>[^)#\s:]+)(?:#[^)\s]*)?\)",
    re.DOTALL,
)


def common_files() -> dict[str, bytes]:
    """Each file by its path in a student's folder. The sheets have the usual numbers."""
    files = {name: (material.ROOT / name).read_bytes() for name in _chosen()}
    for name, content in files.items():
        if name.endswith(".ipynb"):
            files[name] = notebook_bytes(nbformat.reads(content.decode(), 4), name, files)
        elif name.endswith(".md"):
            files[name] = unlinked(content.decode(), name, files).encode()
    return files


def notebook_bytes(notebook: NotebookNode, name: str, present: Collection[str]) -> bytes:
    """A notebook as it is handed out: with no saved solution, and no link to a file kept back."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = unlinked(cell.source, name, present)
        elif cell.cell_type == "code" and "cl.solution(" in cell.source:
            cell.outputs, cell.execution_count = [], None
    # Not nbformat.writes, which would check the same cells against the schema for every student.
    return (nbformat.v4.writes(notebook) + "\n").encode()


def _chosen() -> list[str]:
    chosen = [
        path.relative_to(material.ROOT).as_posix()
        for part in ("notebooks", "exercises")
        for path in sorted((material.ROOT / part).rglob("*"))
        if path.is_file()
        if not any(s.startswith((".", "__")) for s in path.relative_to(material.ROOT).parts)
    ]
    for name in chosen:  # which grows as links are followed
        for link in _LINK.finditer(_prose(name)):
            target = _target(link, name)
            wanted = target.startswith("docs/") and target not in FOR_INSTRUCTORS
            if wanted and target not in chosen and (material.ROOT / target).is_file():
                chosen.append(target)
    return chosen


def _prose(name: str) -> str:
    if name.endswith(".ipynb"):
        cells = nbformat.read(material.ROOT / name, 4).cells
        return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return (material.ROOT / name).read_text(encoding="utf-8") if name.endswith(".md") else ""


def _target(link: re.Match[str], name: str) -> str:
    return posixpath.normpath(posixpath.join(name, "..", unquote(link["target"] or "")))


def unlinked(text: str, name: str, present: Collection[str]) -> str:
    def mend(link: re.Match[str]) -> str:
        leads_somewhere = not link["target"] or _target(link, name) in present
        return link[0] if leads_somewhere else link["text"]

    return _LINK.sub(mend, text)
