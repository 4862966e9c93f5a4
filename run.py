"""Start the course. All that this needs is Python 3.11 or later.

python run.py                   open the course in JupyterLab
python run.py --no-browser      the same; options alone go to `simcourse lab`
python run.py test [OPTIONS]    run the tests; the options are pytest's
python run.py install EXTRA...  add optional packages: teach, dask, test or ci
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
    "course_lib/classroom/jupyter/jupyter_server_config.d/simcourse.json",
]
FIND_PACKAGES = (
    "from importlib.util import find_spec\n"
    "assert all(map(find_spec, ['course_lib', 'jupyterlab', 'numpy', 'scipy', 'matplotlib']))"
)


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


def install(extras: set) -> None:
    """Install with uv, which is much faster, or else with pip, which obeys pip's own settings."""
    say("Installing the course's packages. This needs the network, and may take a few minutes.")
    python = program("python")
    pip = [python, "-I", "-m", "pip", "install", "--disable-pip-version-check", "--quiet"]
    # Relative paths, because uv splits the path of a constraints file at its spaces.
    pins = ["--constraint", "pins.txt"]
    course = [*pins, "--editable", f".[{','.join(sorted(extras))}]" if extras else "."]

    uv = shutil.which("uv") or shutil.which(program("uv"))
    if not uv and succeeds([*pip, *pins, "--retries=1", "--only-binary=uv", "uv"], quietly=True):
        uv = program("uv")
    options = ["--quiet", "--python", python, "--reinstall-package", "simcourse"]
    if uv and succeeds([uv, "pip", "install", *options, *course]):
        return
    say("The quick installer, uv, could not do it. Trying pip, which is slower.")
    if not venv_runs("import pip"):
        succeeds([python, "-I", "-m", "ensurepip"], quietly=True)
    if not succeeds([*pip, *course]):
        raise CannotStart(
            "\nThe course's packages could not be installed; the lines above say why.\n"
            "Check your network connection and disk space, then run the same command again.\n"
            "If it still fails, delete the .venv folder and try with Python 3.11, 3.12 or 3.13."
        )


def prepare(extras: list) -> None:
    """See that .venv works, is up to date and has these extras, doing no more than it must."""
    recipe = hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in RECIPE)).hexdigest()
    record = read_record()
    known = project()["project"]["optional-dependencies"]
    installed = {extra for extra in known if extra in record["extras"]}
    wanted = with_included([*extras, *installed])

    probe = (
        FIND_PACKAGES if record["recipe"] else f"import sys; assert sys.version_info >= {OLDEST}"
    )
    if record["root"] != str(ROOT) or not venv_runs(probe):
        make_venv()
        write_record("", installed)
    elif record["recipe"] == recipe and wanted <= installed:
        return
    install(wanted)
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
    if command == "lab" and all(argument.startswith("-") for argument in rest):
        # The same folder wherever this is run from, so that nobody's work seems to vanish.
        rest = [str(ROOT / "my-course"), *rest]
    if command == "slides" and not any(argument.startswith("--folder") for argument in rest):
        rest = [*rest, f"--folder={ROOT / 'my-course'}"]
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
