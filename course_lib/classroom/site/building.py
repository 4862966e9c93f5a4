"""One build: Sphinx writes the pages while the frames are drawn, and then they replace the old."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ... import material
from ..extras import require
from . import downloads, frames, source

CONTENTS = ".simcourse-site"  # lists the files of the last build, which the next may replace


def build_site(
    out: Path, solutions: bool = False, *, url: str | None = None, few_frames: bool = False
) -> Path:
    """Write the site into `out`, and return its front page. `url` is where it will be served."""
    require("sphinx", "myst_nb", "furo", "sphinx-mathjax-offline")
    url = None if url is None else downloads.site_address(url)
    if solutions and not (material.ROOT / "solutions").is_dir():
        raise ValueError("this copy of the course has no worked sheets, so leave out --solutions")
    if out.exists() and not (out / CONTENTS).is_file() and (out.is_file() or any(out.iterdir())):
        raise ValueError(f"{out} exists and is not a site from this command; name a new folder")
    out.mkdir(parents=True, exist_ok=True)
    (out / CONTENTS).touch()  # so that a build which was interrupted can be continued
    with tempfile.TemporaryDirectory() as scratch:
        pages, built = Path(scratch, "source"), Path(scratch, "built")
        plans = source.write_source(pages, built, solutions, url, few_frames)
        options = ["--quiet", "--doctree-dir", str(Path(scratch, "doctrees"))]
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "sphinx", *options, pages, built]
        ) as run:
            try:
                frames.draw(plans, out)
            except BaseException:
                run.kill()
                raise
            print("Finishing the pages.", flush=True)
        if run.returncode:
            raise ValueError("Sphinx could not build the site; the lines above say why")
        downloads.write_package(built, solutions)
        _replace(out, built)
    frames.remove_unused(plans, out)
    return out / "index.html"


def _replace(out: Path, built: Path) -> None:
    """Remove the last build's files, so that no solution lingers, and keep any others."""
    for name in (out / CONTENTS).read_text(encoding="utf-8").splitlines():
        if (out / name).resolve().is_relative_to(out.resolve()) and (out / name).is_file():
            (out / name).unlink()
    (built / ".nojekyll").touch()  # GitHub Pages would hide the folders that start with _
    names = sorted(
        path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file()
    )
    (out / CONTENTS).write_text("\n".join(names), encoding="utf-8")
    shutil.copytree(built, out, dirs_exist_ok=True)
