"""The course as a static, searchable site that needs no network."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from .. import material
from .extras import require

TITLE = "How far to trust a simulation"
CONTENTS = ".simcourse-site"  # lists the files of the last build, which the next may replace
_ANSWERS = Path(__file__).parent / "jupyter/labextensions/simcourse-answers/static/answers.css"
_CONFIGURATION = {
    "project": TITLE,
    "html_title": TITLE,
    "html_theme": "furo",
    "html_copy_source": False,
    "html_show_copyright": False,
    "html_static_path": [str(_ANSWERS)],
    "html_css_files": [_ANSWERS.name],
    "extensions": ["myst_nb", "sphinx-mathjax-offline"],
    "myst_enable_extensions": ["dollarmath"],
    "myst_heading_anchors": 3,
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
    # A slide's heading may skip a level.
    "suppress_warnings": ["myst.header"],
}
_FRONT_PAGE = f"""# {TITLE}

A simulation gives a different answer every time it runs. This course teaches how to say how far
that answer can be trusted. Each method is tried on a model whose true answer is known, and each is
shown failing.

These pages are for reading. The explorers are still pictures here, and nothing checks your answers:
for those, [run the course in Jupyter](docs/students.md).
"""


def build_site(out: Path, solutions: bool = False) -> Path:
    """Write the site into `out`, and return its front page."""
    require("sphinx", "myst_nb", "furo", "sphinx-mathjax-offline")
    if out.exists() and not (out / CONTENTS).is_file() and (out.is_file() or any(out.iterdir())):
        raise ValueError(f"{out} exists and is not a site from this command; name a new folder")
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "built")
        _write_source(source, solutions)
        options = ["--quiet", "--doctree-dir", str(Path(scratch, "doctrees"))]
        if subprocess.call([sys.executable, "-P", "-m", "sphinx", *options, source, built]):
            raise ValueError("Sphinx could not build the site; the lines above say why")
        _replace(out, built)
    return out / "index.html"


def _write_source(source: Path, solutions: bool) -> None:
    shutil.copytree(material.ROOT / "docs", source / "docs")
    parts = {"notebooks": "Lessons", "exercises": "Sheets"}
    if solutions:
        parts["solutions"] = "Solutions"
    for part in parts:
        (source / part).mkdir()
        for chapter in material.chapters():
            _copy_notebook(Path(part, f"{chapter}.ipynb"), source)
    contents = [
        f"```{{toctree}}\n:caption: {caption}\n:maxdepth: 1\n:glob:\n\n{part}/*\n```\n"
        for part, caption in {**parts, "docs": "Manual"}.items()
    ]
    (source / "index.md").write_text("\n".join([_FRONT_PAGE, *contents]), encoding="utf-8")
    settings = "".join(f"{name} = {value!r}\n" for name, value in _CONFIGURATION.items())
    (source / "conf.py").write_text(settings, encoding="utf-8")


def _copy_notebook(name: Path, source: Path) -> None:
    notebook = nbformat.read(material.ROOT / name, 4)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell.metadata["mystnb"] = {"image": {"alt": alt}}
    nbformat.write(notebook, source / name)


def _replace(out: Path, built: Path) -> None:
    """Remove the last build's files, so that no solution lingers, and keep any others."""
    if (out / CONTENTS).is_file():
        for name in (out / CONTENTS).read_text(encoding="utf-8").splitlines():
            if (out / name).resolve().is_relative_to(out.resolve()) and (out / name).is_file():
                (out / name).unlink()
    (built / ".nojekyll").touch()  # GitHub Pages would hide the folders that start with _
    names = sorted(
        path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file()
    )
    out.mkdir(parents=True, exist_ok=True)
    (out / CONTENTS).write_text("\n".join(names), encoding="utf-8")
    shutil.copytree(built, out, dirs_exist_ok=True)
