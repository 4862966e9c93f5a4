"""Install the course by run.py, from a wheel and from a git URL. Each must serve the first lesson.

The environments are new and have no extras, and each start is from a folder outside the checkout.
The git install takes the last commit, so it does not see uncommitted changes.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from course_lib.classroom.folder import PARTS  # noqa: E402
from course_lib.classroom.saving import WIDGET_VIEW  # noqa: E402
from course_lib.material import FIRST_LESSON  # noqa: E402
from tests.servers import serving  # noqa: E402

# Runs the first lesson in a kernel of the environment, and prints the notebook.
EXECUTE = """
import json, sys, nbclient, nbformat
print(json.dumps(nbclient.execute(nbformat.read(sys.argv[1], 4))))
"""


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


def install_and_serve(requirement, venv, place):
    uv("pip", "install", "--python", venv, "--constraint", "pins.txt", requirement)
    assert (venv / "etc/jupyter/jupyter_server_config.d/simcourse.json").is_file()
    with serving([venv / "bin" / "simcourse", "lab"], place / "elsewhere") as server:
        assert server.folder == (place / "elsewhere" / "my-course").resolve()
        assert server.request("")[0].rstrip("?").endswith(FIRST_LESSON)
        assert server.api(f"contents/{FIRST_LESSON}")["content"]["cells"]
        assert all((server.folder / part).is_dir() for part in PARTS)
    uv("pip", "uninstall", "--python", venv, "simcourse")


def start_with_accents(home):
    """As on Windows: the folder's name has accents, and the locale's encoding is not UTF-8."""
    checkout = home / "José Álvarez" / "course"
    tracked = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True)
    for name in filter(None, tracked.split("\0")):
        (checkout / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, checkout / name)
    latin = "en_US.ISO-8859-1"
    subprocess.run(["localedef", "-i", "en_US", "-f", "ISO-8859-1", home / latin], check=True)
    legacy = {"LOCPATH": str(home), "LC_ALL": latin, "PYTHONUTF8": "0", "PYTHONPATH": ""}
    own = {name: str(home / name) for name in ("JUPYTER_DATA_DIR", "IPYTHONDIR")}
    start, python = [sys.executable, checkout / "run.py"], checkout / ".venv" / "bin" / "python"

    def output(*command):
        env = os.environ | legacy | own
        done = subprocess.run(command, cwd=home, env=env, capture_output=True, encoding="latin1")
        assert done.returncode == 0, done.stderr
        return done

    with serving(start, home, env=legacy) as server:
        encoding = output(python, "-c", "import locale; print(locale.getencoding())").stdout
        assert encoding == "ISO-8859-1\n"
        assert not list(checkout.glob(".venv/lib/*/site-packages/*simcourse.pth"))
        lesson = checkout / "my-course" / FIRST_LESSON
        ran = output(python, "-c", EXECUTE, lesson).stdout
        assert WIDGET_VIEW in ran
        saving = {"type": "notebook", "content": json.loads(ran)}
        server.api(f"contents/{FIRST_LESSON}", saving, "PUT")
        saved = lesson.read_text(encoding="utf-8")
        assert "iopub.execute_input" in saved and WIDGET_VIEW not in saved

    # As after `git pull`: the library and the pages change, with no new install.
    (checkout / "docs" / "news.md").write_text("News", encoding="utf-8")
    (checkout / "course_lib" / "news.py").write_text("print('News')", encoding="utf-8")
    assert output(*start, "copy", checkout / "my-course").stderr == ""
    assert (checkout / "my-course" / "docs" / "news.md").is_file()
    assert output(python, "-I", "-m", "course_lib.news").stdout == "News\n"
    assert "usage" in output(python.with_name("simcourse"), "--help").stdout


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        start_with_accents(scratch / "accents")
        print("run.py starts the course under a name with accents, in Latin-1.", flush=True)
        uv("venv", "--python", sys.executable, scratch / "venv")
        sources = {"wheel": build_wheel(scratch), "git": f"simcourse @ git+{ROOT.as_uri()}"}
        for kind, requirement in sources.items():
            install_and_serve(requirement, scratch / "venv", scratch / kind)
            print(f"The {kind} install serves {FIRST_LESSON}.", flush=True)


if __name__ == "__main__":
    main()
