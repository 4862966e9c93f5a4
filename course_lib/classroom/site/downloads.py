"""What a reader takes from the site: each page's notebook, and the course as a wheel."""

import hashlib
import json
import re
import zipfile
from base64 import urlsafe_b64encode
from collections.abc import Iterator
from copy import deepcopy
from importlib import metadata
from pathlib import Path
from urllib.parse import quote, urljoin, urlsplit

import nbformat
from nbformat import NotebookNode

from ... import material
from ..folder import PARTS

REQUIREMENTS = "requirements.txt"
# The course is on no package index, so pip is never given its name, only the address of its wheel.
_INSTALL = """\
# Run this cell first. It installs the course if it is missing, which can take a few minutes.
import importlib.util
import subprocess
import sys

if importlib.util.find_spec("course_lib") is None:
    for wanted in [
        ["--requirement", "{url}{requirements}"],
        ["--no-deps", "{url}{wheel}"],
    ]:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", *wanted]
        done = subprocess.run(pip, capture_output=True, text=True, errors="replace")
        if done.returncode != 0:
            raise RuntimeError("pip could not install the course.\\n" + done.stderr)
    importlib.invalidate_caches()
    print("Installed. If the next cell fails, restart the kernel and run the cells again.")"""


def site_address(url: str) -> str:
    """The address of the site's folder, in a form that is safe in a line of code.

    >>> site_address("https://example.org/my course/index.html")
    'https://example.org/my%20course/'
    """
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not re.fullmatch(r"[\w.:\[\]-]+", parts.netloc):
        raise ValueError(
            f"--url is the address at which the site will be, such as https://example.org/course, "
            f"with no user name or password; not {url!r}"
        )
    if parts.query or parts.fragment:
        raise ValueError(f"--url is the address of the site's folder, with no ? or #; not {url!r}")
    path = quote(parts.path.removesuffix("/index.html").rstrip("/"), safe="/%")
    return f"{parts.scheme}://{parts.netloc}{path}/"


def wheel_name() -> str:
    return f"simcourse-{metadata.version('simcourse')}-py3-none-any.whl"


def as_script(contents: object) -> bytes:
    """Data in the form that `loadData` in page.js reads. The second line is JSON."""
    return f"document.currentScript.contents =\n{json.dumps(contents, sort_keys=True)}\n".encode()


def write_notebook(notebook: NotebookNode, path: Path, url: str | None) -> None:
    """The notebook that a page offers, and a copy for when the page is opened as a file."""
    if url:
        notebook = _standing_alone(notebook, path.parent.name, url)
    text = f"{nbformat.v4.writes(notebook)}\n"
    path.write_bytes(text.encode())
    path.with_name(f"{path.name}.js").write_bytes(as_script(text))


def _standing_alone(notebook: NotebookNode, part: str, url: str) -> NotebookNode:
    """A copy that installs the course from the site, and whose links lead to the site's pages."""

    def to_page(link: re.Match[str]) -> str:
        return f"]({urljoin(f'{url}{part}/', link[1])}.html"

    notebook = deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\]\(([^):\s]+)\.(?:ipynb|md)(?=[)#])", to_page, cell.source)
    code = _INSTALL.format(url=url, requirements=REQUIREMENTS, wheel=wheel_name())
    cell = nbformat.v4.new_code_cell(code, id="install-the-course")
    cell.metadata["slideshow"] = {"slide_type": "skip"}
    notebook.cells.insert(0, cell)
    return notebook


def write_package(folder: Path, solutions: bool) -> None:
    """The wheel, and what a kernel needs with it. A hosted kernel keeps its own JupyterLab."""
    needs = [line for line in metadata.requires("simcourse") or [] if "extra ==" not in line]
    lines = [f"{line}\n" for line in needs if not line.startswith("jupyterlab")]
    (folder / REQUIREMENTS).write_text("".join(lines), encoding="utf-8")

    name = f"simcourse-{metadata.version('simcourse')}"
    files = dict(_wheel_files(name, solutions))
    record = [f"{path},sha256={_hash(data)},{len(data)}\n" for path, data in files.items()]
    files[f"{name}.dist-info/RECORD"] = "".join([*record, f"{name}.dist-info/RECORD,,\n"]).encode()
    with zipfile.ZipFile(folder / wheel_name(), "w") as wheel:
        for path, data in files.items():
            entry = zipfile.ZipInfo(path)  # with a fixed date, so that a rebuild is the same file
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)


def _wheel_files(name: str, solutions: bool) -> Iterator[tuple[str, bytes]]:
    """Taken from the course as it is installed, so this needs no checkout and no network."""
    package = Path(material.__file__).parent
    settings = "jupyter_server_config.d"
    folders = {
        "course_lib": package,
        f"{name}.data/data/etc/jupyter/{settings}": package / "classroom/jupyter" / settings,
    }
    for part in PARTS:
        if solutions or part != "solutions":
            folders[f"course_lib/_course/{part}"] = material.ROOT / part
    for place, folder in folders.items():
        for file in sorted(folder.rglob("*")):
            path = file.relative_to(folder)
            left_out = any(step.startswith((".", "__pycache__", "_course")) for step in path.parts)
            if file.is_file() and not left_out:
                yield f"{place}/{path.as_posix()}", file.read_bytes()
    for path_name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        text = metadata.distribution("simcourse").read_text(path_name)
        if text is None:
            raise ValueError(f"the installed course has no {path_name}; install it again")
        yield f"{name}.dist-info/{path_name}", text.encode()
    about = b"Wheel-Version: 1.0\nGenerator: simcourse\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    yield f"{name}.dist-info/WHEEL", about


def _hash(data: bytes) -> str:
    return urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
