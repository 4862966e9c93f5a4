"""Start the course. All that this needs is Python 3.11 or later.

python run.py                   open the course in JupyterLab
python run.py --no-browser      the same; options alone go to `simcourse lab`
python run.py test [OPTIONS]    run the tests; the options are pytest's
python run.py install EXTRA...  add optional packages: notebook, teach, dask, test or ci
python run.py COMMAND ...       run any other `simcourse` command

The first start installs what the course needs into .venv, beside this file.
"""

# This file keeps to syntax that Python 3.6 can read, so that it can tell an old Python so.

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

OLDEST: tuple = (3, 11)  # An error here means Python 2. The course needs Python 3.11 or later.
if sys.version_info < OLDEST:
    sys.exit(
        f"The course needs Python 3.11 or later, and this is Python {sys.version.split()[0]}.\n"
        "Install a newer one from https://www.python.org/downloads/ and run this file with it."
    )

ROOT = Path(__file__).resolve().parent
TEACHING_COMMANDS = {"slides", "site", "release", "grade", "gradescope"}
# A change to any of these files calls for a new install.
RECIPE = [
    "pyproject.toml",
    "pins.txt",
    "course_lib/classroom/jupyter/jupyter_server_config.d/*.json",
    "course_lib/classroom/jupyter/labextensions/*/package.json",
    "course_lib/classroom/jupyter/labextensions/*/static/*.[cj]s*",
]
FIND_PACKAGES = (
    "from importlib.util import find_spec\n"
    "assert all(map(find_spec, ['course_lib', 'jupyterlab', 'numpy', 'scipy', 'matplotlib']))"
)
# Slower, so only after an install: a compiled package can be present and still fail to load.
LOAD_PACKAGES = "import course_lib.cli, matplotlib.ft2font, pandas, scipy.special, zmq"
OTHER_PYTHON = (
    "Install the 64-bit Python 3.13 from https://www.python.org/downloads/, delete the .venv\n"
    "folder, and run this file with that Python."
)
LINK = """\
# Written by run.py. It loads course_lib from the folder that holds run.py.
import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

root = os.fsdecode({root!r})
spec = PathFinder.find_spec(__name__, [root])
if spec is None:
    raise ModuleNotFoundError(f"The course has moved from {{root}}. Start it with run.py again.")
sys.modules[__name__] = module_from_spec(spec)
spec.loader.exec_module(sys.modules[__name__])
"""


class CannotStart(Exception):
    """A reason to stop, in words for the user."""


def say(message: str) -> None:
    # Standard output belongs to the command, which may be writing JSON into a pipe.
    print(message, file=sys.stderr, flush=True)


def succeeds(command: list, quietly: bool = False) -> bool:
    output = subprocess.DEVNULL if quietly else sys.stderr
    try:
        status = subprocess.call(
            command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    except OSError:
        return False
    return status == 0


def complaint(command: list, **variables: str) -> str:
    """What a command printed if it failed, and "" if it did not fail."""
    try:
        done = subprocess.run(
            command,
            cwd=ROOT,
            env=dict(os.environ, **variables),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    except OSError as error:
        return str(error)
    printed = done.stdout.decode(errors="replace").strip()
    return (
        (printed or f"{command[0]} ended with status {done.returncode}") if done.returncode else ""
    )


def program(name: str) -> str:
    """The path of a program in .venv."""
    return str(ROOT / ".venv" / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}"))


def venv_runs(code: str) -> bool:
    return succeeds([program("python"), "-I", "-c", code], quietly=True)


def project() -> dict:
    import tomllib

    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def with_included(extras: list) -> set:
    """These extras and those that they include, as "test" includes "teach"."""
    known = project()["project"]["optional-dependencies"]
    found = set(extras)
    for extra in extras:
        if extra not in known:
            raise CannotStart(f"There is no extra {extra!r}. The extras are {', '.join(known)}.")
        for names in re.findall(r"simcourse\[(.*?)\]", " ".join(known[extra])):
            found |= with_included(names.replace(" ", "").split(","))
    return found


def read_record() -> dict:
    """What was last installed in .venv, and where the checkout then was."""
    try:
        record = json.loads((ROOT / ".venv" / "simcourse.json").read_bytes())
        return {"root": record["root"], "recipe": record["recipe"], "extras": [*record["extras"]]}
    except (OSError, ValueError, LookupError, TypeError):
        return {"root": str(ROOT), "recipe": None, "extras": []}


def write_record(recipe: str, extras: set) -> None:
    record = {"root": str(ROOT), "recipe": recipe, "extras": sorted(extras)}
    (ROOT / ".venv" / "simcourse.json").write_text(json.dumps(record), encoding="utf-8")


def make_venv() -> None:
    venv = ROOT / ".venv"
    say(f"Making a Python environment in {venv}")
    if venv.is_symlink():
        venv.unlink()  # What it points to may be in use elsewhere.
    # This script may have been started by the very environment that is about to be cleared.
    python = getattr(sys, "_base_executable", sys.executable)
    if not succeeds([python, "-I", "-m", "venv", "--clear", str(venv)]):
        shutil.rmtree(venv, ignore_errors=True)
        raise CannotStart(
            f"Could not make {venv}. Check that you may write there.\n"
            "On Debian or Ubuntu, first run: sudo apt install python3-venv"
        )


def link_course() -> None:
    """Let every program in .venv import course_lib from this folder, with no .pth file.

    An editable install relies on such a file. macOS can flag it as hidden, and Python then skips
    it. Python before 3.12.4 misreads a letter with an accent in it, and may even fail to start.
    """
    venv, link = ROOT / ".venv", LINK.format(root=os.fsencode(ROOT)).encode("ascii")
    for packages in [*venv.glob("Lib/site-packages"), *venv.glob("lib/*/site-packages")]:
        for path in packages.glob("*simcourse.pth"):
            if not path.read_bytes().isascii():
                path.unlink()
        path = packages / "course_lib" / "__init__.py"
        if not path.is_file() or path.read_bytes() != link:
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(link)


def without_wheel(said: str) -> str:
    """The package that, as uv said, has no wheel (a ready-built file) for this system, or ""."""
    found = re.search(r"hint: .*?[Ww]heels [a-z ]*for `([^`]+)`", said)
    return found[1] if found else ""


def this_system() -> str:
    """The Python in .venv, which need not be the one that runs this file."""
    settings = (ROOT / ".venv" / "pyvenv.cfg").read_text(encoding="utf-8", errors="replace")
    version = re.search(r"^version\w* = (\d+\.\d+)", settings, re.M)
    return (
        f"Python {version[1] if version else sys.version.split()[0]} on {sysconfig.get_platform()}"
    )


def install(extras: set) -> None:
    """Install with uv, which is much faster, or else with pip, which obeys pip's own settings."""
    say("Installing the course's packages. This needs the network, and may take a few minutes.")
    python = program("python")
    pip = [python, "-I", "-m", "pip", "install", "--disable-pip-version-check", "--quiet"]
    # Relative paths, because uv splits the path of a constraints file at its spaces.
    pins = ["--constraint", "pins.txt"]
    course = ["--editable", f".[{','.join(sorted(extras))}]" if extras else "."]

    uv = shutil.which("uv") or shutil.which(program("uv"))
    if not uv and succeeds([*pip, *pins, "--retries=1", "--only-binary=uv", "uv"], quietly=True):
        uv = program("uv")
    if uv:
        quick = [uv, "pip", "install", "--quiet", "--color=never", "--python", python]
        quick += ["--reinstall-package", "simcourse"]
        if "test" not in extras:
            quick.append("--only-binary=:all:")  # Few students have a compiler.
        # In a locale such as Latin-1, uv would misread accents and install into another folder.
        utf8 = {"LC_ALL": "C", "PYTHONUTF8": "1"}
        said = complaint([*quick, *pins, *course], **utf8)
        if without_wheel(said):
            say(
                f"The tested version of {without_wheel(said)} is not built for {this_system()}.\n"
                "Looking for other versions of the packages, which the course was not tested with."
            )
            said = complaint([*quick, *course], **utf8)
        if not said:
            return
        if without_wheel(said):
            raise CannotStart(
                f"\nNo suitable version of {without_wheel(said)} is built for {this_system()}.\n"
                + OTHER_PYTHON
            )
        say(said)
    say("The quick installer, uv, could not do it. Trying pip, which is slower.")
    if not venv_runs("import pip"):
        succeeds([python, "-I", "-m", "ensurepip"], quietly=True)
    if not succeeds([*pip, *pins, *course]):
        raise CannotStart(
            "\nThe course's packages could not be installed; the lines above say why.\n"
            "If they name a connection or disk space, mend that and run the same command again.\n"
            f"If they name a compiler or a wheel, a package is not built for {this_system()}.\n"
            + OTHER_PYTHON
        )


def prepare(extras: list) -> None:
    """See that .venv works, is up to date and has these extras, doing no more than it must."""
    files = [path for pattern in RECIPE for path in sorted(ROOT.glob(pattern))]
    recipe = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
    record = read_record()
    known = project()["project"]["optional-dependencies"]
    installed = {extra for extra in known if extra in record["extras"]}
    wanted = with_included([*extras, *installed])

    probe = (
        FIND_PACKAGES if record["recipe"] else f"import sys; assert sys.version_info >= {OLDEST}"
    )
    is_ours = record["root"] == str(ROOT)
    if is_ours:
        link_course()
    if not is_ours or not venv_runs(probe):
        make_venv()
        write_record("", installed)
    elif record["recipe"] == recipe and wanted <= installed:
        return
    install(wanted)
    link_course()
    said = complaint([program("python"), "-I", "-c", LOAD_PACKAGES])
    if said:
        raise CannotStart(
            f"{said}\n\nThe installed packages do not load; the lines above say why.\n"
            "Delete the .venv folder and run the same command again.\n"
            "If that does not help, try another Python.\n" + OTHER_PYTHON
        )
    write_record(recipe, wanted)  # Only now, so that an install that fails is tried again.


def pytest_command(options: list) -> list:
    command = ["pytest", "-c", str(ROOT / "pyproject.toml"), "-n", "auto", "--dist", "loadscope"]
    names_tests = any(os.path.exists(option.partition("::")[0]) for option in options)
    if not names_tests and Path.cwd().resolve() != ROOT:
        # pytest looks in its usual places only when it is started in the checkout.
        places = project()["tool"]["pytest"]["ini_options"]["testpaths"]
        command += [str(ROOT / place) for place in places if (ROOT / place).exists()]
    return command + options


def plan(arguments: list) -> tuple:
    """The extras that these arguments need, and the module to run with its own arguments."""
    if not arguments or arguments[0].startswith("-"):
        arguments = ["lab", *arguments]
    command, rest = arguments[0], arguments[1:]
    if command == "install":
        return rest, []
    if command == "test":
        return ["test"], pytest_command(rest)
    if command in ("lab", "slides"):
        # The same folder wherever this is run from, so that nobody's work seems to vanish.
        # A folder that the user names comes later, and so replaces this one.
        rest = [f"--folder={ROOT / 'my-course'}", *rest]
    return ["teach"] if command in TEACHING_COMMANDS else [], ["course_lib", command, *rest]


def hand_over(module: list) -> int:
    """Run a module in .venv. It stays in the user's folder, where their relative paths start."""
    python = program("python")
    # -P: a student's own random.py in that folder must not stand in for Python's.
    command = [python, "-P", "-m", *module]
    path = os.pathsep.join([os.path.dirname(python), os.environ.get("PATH", os.defpath)])
    environment = dict(os.environ, PATH=path, VIRTUAL_ENV=str(ROOT / ".venv"))
    if os.name != "nt":
        os.execve(python, command, environment)
    # Windows cannot replace a process. Wait, and leave Ctrl-C to the command.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command, env=environment)


def main(arguments: list) -> int:
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    try:
        extras, module = plan(arguments)
        prepare(extras)
        if module:
            return hand_over(module)
        say("Everything is installed.")
        return 0
    except CannotStart as reason:
        say(str(reason))
        return 1
    except OSError as error:
        say(f"The course could not start: {error}")
        return 1
    except KeyboardInterrupt:
        say("\nStopped. Run the same command again to carry on.")
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
