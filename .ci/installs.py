"""Install the course from a wheel and from a git URL, and see each serve the first lesson.

Each goes into a new environment with no extras, and runs from a folder outside the checkout.
The git install takes the last commit, so it does not see uncommitted changes.
"""

import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from course_lib.classroom.folder import PARTS
from course_lib.material import FIRST_LESSON
from tests.servers import serving

ROOT = Path(__file__).resolve().parent.parent


def uv(*arguments):
    subprocess.run([shutil.which("uv") or "uv", "--quiet", *arguments], cwd=ROOT, check=True)


def build_wheel(scratch):
    # uv builds the wheel from a source distribution, so this tries that too.
    uv("build", "--python", sys.executable, "--out-dir", scratch)
    (wheel,) = scratch.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    for part in PARTS:
        assert any(name.startswith(f"course_lib/_course/{part}/") for name in names), part
    assert not [name for name in names if ".ipynb_checkpoints" in name]
    return wheel


def install_and_serve(requirement, place):
    venv = place / "venv"
    uv("venv", "--python", sys.executable, venv)
    uv("pip", "install", "--python", venv, "--constraint", "pins.txt", requirement)
    assert (venv / "etc/jupyter/jupyter_server_config.d/simcourse.json").is_file()
    with serving([venv / "bin" / "simcourse", "lab"], place / "elsewhere") as server:
        assert server.folder == (place / "elsewhere" / "my-course").resolve()
        assert server.request("")[0].rstrip("?").endswith(FIRST_LESSON)
        assert server.api(f"contents/{FIRST_LESSON}")["content"]["cells"]
        assert all((server.folder / part).is_dir() for part in PARTS)


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        sources = {"wheel": build_wheel(scratch), "git": f"simcourse @ git+{ROOT.as_uri()}"}
        for kind, requirement in sources.items():
            install_and_serve(requirement, scratch / kind)
            print(f"The {kind} install serves {FIRST_LESSON}.", flush=True)


if __name__ == "__main__":
    main()
