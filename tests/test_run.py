"""What run.py decides to do. The programs that it starts are replaced, so nothing is installed."""

import ast
import importlib.util
import json
import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from course_lib import cli

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


class Machine:
    """A copy of run.py in a checkout of its own, with a record of the steps that it takes."""

    def __init__(self, root):
        spec = importlib.util.spec_from_file_location("run", ROOT / "run.py")
        self.run = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.run)
        for pattern in self.run.RECIPE:
            names = [path.relative_to(ROOT) for path in ROOT.glob(pattern)]
            assert names, pattern
            for name in names:
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, root / name)
        self.run.ROOT, self.run.succeeds, self.run.hand_over = root, self.succeeds, self.hand_over
        self.run.complaint = self.complaint
        self.failing, self.said = set(), "error: Failed to fetch"

    def complaint(self, command, **variables):
        if self.run.LOAD_PACKAGES in command:
            return "ImportError: DLL load failed" if "load" in self.failing else ""
        return "" if self.succeeds(command) else self.said

    def succeeds(self, command, quietly=False):
        python = Path(self.run.program("python"))
        if "-c" in command:
            return python.exists()
        if "venv" in command:
            step = "venv"
            shutil.rmtree(python.parent.parent, ignore_errors=True)
            python.parent.mkdir(parents=True)
            python.touch()
            (python.parent.parent / "pyvenv.cfg").write_text("version = 3.11.9")
        elif command[-1] == "uv":
            step = "get uv"
        else:
            step = "pip" if command[0] == str(python) else "uv"
            step += "" if "pins.txt" in command else " without pins"
            self.requirement = command[-1]
        self.steps.append(step)
        return step not in self.failing

    def hand_over(self, module):
        self.module = module
        return 0

    def start(self, *arguments):
        self.steps, self.module = [], None
        self.status = self.run.main(list(arguments))
        return self.steps


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.chdir(tmp_path)
    return Machine(tmp_path / "a checkout")


def test_the_first_start_installs_and_the_second_does_not(machine):
    assert machine.start() == ["venv", "get uv", "uv"]
    assert machine.requirement == "."
    assert machine.start() == []
    assert machine.module == ["course_lib", "lab", f"--folder={machine.run.ROOT / 'my-course'}"]


@pytest.mark.parametrize("name", ["pins.txt", "pyproject.toml"])
def test_an_update_installs_again_and_keeps_the_extras(machine, name):
    machine.start("install", "dask")
    with (machine.run.ROOT / name).open("a") as file:
        file.write("# changed\n")
    assert machine.start() == ["get uv", "uv"]
    assert machine.requirement == ".[dask]"


def test_a_moved_or_broken_environment_is_made_again(machine, tmp_path):
    machine.start("install", "dask")
    machine.run.ROOT = machine.run.ROOT.rename(tmp_path / "moved")
    assert machine.start() == ["venv", "get uv", "uv"]
    os.remove(machine.run.program("python"))
    assert machine.start() == ["venv", "get uv", "uv"]
    assert machine.requirement == ".[dask]"


@pytest.mark.parametrize("damage", ["", "[]", '{"root": 1}', "\x00"])
def test_a_damaged_record_costs_only_an_install(machine, damage):
    machine.start()
    (machine.run.ROOT / ".venv" / "simcourse.json").write_text(damage)
    assert machine.start() == ["get uv", "uv"]


@pytest.mark.parametrize("failing", ["get uv", "uv"])
def test_pip_takes_over_from_uv(machine, failing):
    machine.failing = {failing}
    assert machine.start()[-2:] == [failing, "pip"]
    assert machine.status == 0


@pytest.mark.parametrize(
    "failing, words", [({"uv", "pip"}, "could not be installed"), ({"venv"}, "python3-venv")]
)
def test_a_failure_is_explained_and_tried_again(machine, capsys, failing, words):
    machine.failing = failing
    machine.start()
    assert (machine.status, machine.module) == (1, None)
    assert words in capsys.readouterr().err
    machine.failing = set()
    assert machine.start()[-1] == "uv"
    assert machine.status == 0


# What uv prints for Python 3.11 on Windows on ARM. .ci/wheels.py reads the real thing.
NO_WHEEL = """error: No solution found when resolving dependencies
  cause: Because pyyaml==6.0.5 has no usable wheels and jupyter-events>=0.12.1 depends on ...

hint: Wheels are required for `pyyaml` because building from source is disabled for all packages"""


def test_other_versions_are_tried_where_a_pinned_one_has_no_wheel(machine, capsys):
    machine.failing, machine.said = {"uv"}, NO_WHEEL
    assert machine.start()[-2:] == ["uv", "uv without pins"]
    assert machine.status == 0
    assert "not tested with" in capsys.readouterr().err


def test_a_package_with_no_wheel_at_all_is_named_with_a_way_out(machine, capsys):
    machine.failing, machine.said = {"uv", "uv without pins"}, NO_WHEEL
    assert "pip" not in machine.start()
    assert machine.status == 1
    last = capsys.readouterr().err.split("\n\n")[-1]
    assert "version of pyyaml is built for Python 3.11 on" in last and "Python 3.13" in last
    assert "network" not in last and "connection" not in last


def test_packages_that_do_not_load_are_not_called_installed(machine, capsys):
    machine.failing = {"load"}
    machine.start()
    assert (machine.status, machine.module) == (1, None)
    assert "DLL load failed" in capsys.readouterr().err
    machine.failing = set()
    assert machine.start() == ["get uv", "uv"]


@pytest.mark.parametrize("pth", ["skipped", "unreadable"])
def test_an_earlier_environment_finds_the_course_without_its_pth_file(tmp_path, pth):
    run = Machine(tmp_path / "José Álvarez").run
    (run.ROOT / "course_lib" / "__init__.py").write_text("")
    (run.ROOT / "course_lib" / "__main__.py").write_text(
        "import json, course_lib; print(json.dumps(course_lib.__file__))"
    )
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", run.ROOT / ".venv"], check=True)
    if pth == "unreadable":  # in any locale, as UTF-8 is in some
        packages = next(run.ROOT.glob(".venv/**/site-packages"))
        (packages / "_simcourse.pth").write_bytes(b"Jos\xe9 \x81")
    command = [run.program("python"), "-I", "-m", "course_lib"]
    assert subprocess.run(command, capture_output=True).returncode == 1
    run.link_course()
    found = json.loads(subprocess.check_output(command))
    assert Path(found) == run.ROOT / "course_lib" / "__init__.py"


def test_failing_to_add_an_extra_leaves_the_course_usable(machine):
    machine.start()
    machine.failing = {"uv", "pip"}
    machine.start("slides")
    assert machine.status == 1
    assert machine.start() == []


@pytest.mark.parametrize("command", ["slides", "site", "release", "grade"])
def test_teaching_commands_install_their_extra_once(machine, command):
    machine.start()
    assert machine.start(command, "x")[-1] == "uv"
    folder = [f"--folder={machine.run.ROOT / 'my-course'}"] if command == "slides" else []
    assert machine.requirement == ".[teach]"
    assert machine.module == ["course_lib", command, *folder, "x"]
    assert machine.start(command) == []


def test_the_test_extra_covers_those_it_includes(machine, monkeypatch):
    monkeypatch.chdir(machine.run.ROOT)
    machine.start("test", "-k", "folder")
    assert machine.module[0] == "pytest"
    assert machine.module[-6:] == ["-n", "auto", "--dist", "loadscope", "-k", "folder"]
    assert machine.start("site") == machine.start("install", "dask") == []


def test_an_unknown_extra_is_named_before_anything_is_made(machine, capsys):
    assert machine.start("install", "desk") == []
    assert machine.status == 1
    assert "no extra 'desk'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("typed", "folder", "options"),
    [
        ("--no-browser", None, ["--no-browser"]),
        ("--port 9000", None, ["--port=9000"]),
        ("--port=9000", None, ["--port=9000"]),
        ("lab --no-browser here", "here", ["--no-browser"]),
        ("lab --port 9000 here", "here", ["--port=9000"]),
        ("lab here --ServerApp.port 9000 --debug", "here", ["--ServerApp.port=9000", "--debug"]),
        ("--folder here --port 9000", "here", ["--port=9000"]),
        ("--folder=a.b", "a.b", []),
        ("'--browser=open -a Safari %s'", None, ["--browser=open -a Safari %s"]),
        ("slides --port 9000 05", None, ["--port=9000"]),
        ("slides 05 --folder here", "here", []),
    ],
)
def test_what_is_typed_reaches_jupyter(machine, monkeypatch, capsys, typed, folder, options):
    opened = []
    for name in ("lab.open_lab", "slides.present"):
        monkeypatch.setattr(f"course_lib.classroom.{name}", lambda *args: opened.append(args) or 0)
    machine.start(*shlex.split(typed))
    assert cli.main(machine.module[1:]) == 0
    assert opened[0][-2:] == (Path(folder or machine.run.ROOT / "my-course"), options)
    assert capsys.readouterr().out == ""


def test_the_tests_are_found_from_another_folder(machine):
    tests = machine.run.ROOT / "tests"
    tests.mkdir()
    machine.start("test", "-x")
    assert str(tests) in machine.module
    machine.start("test", "a checkout/tests::test_one")
    assert str(tests) not in machine.module


def test_a_command_runs_in_the_users_folder_with_their_input(tmp_path):
    (tmp_path / "numbers.json").write_text("[1]")
    (tmp_path / "json.py").write_text("raise SystemExit('the wrong json')")
    script = (
        "import run, sys; run.program = lambda name: sys.executable;"
        "sys.exit(run.hand_over(['json.tool', '--compact', 'numbers.json']))"
    )
    command = [sys.executable, "-I", "-c", f"import sys; sys.path.append({str(ROOT)!r}); {script}"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "[1]\n"


def test_an_old_python_is_told_so():
    source = (ROOT / "run.py").read_text(encoding="utf-8")
    ast.parse(source, feature_version=(3, 6))
    pretend = "import sys; sys.version_info, sys.version = (3, 9, 2), '3.9.2 (main)'\n"
    done = subprocess.run([sys.executable], input=pretend + source, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("The course needs Python 3.11 or later, and this is Python 3.9.2")


def test_the_conda_environment_matches_the_package():
    *listed, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert listed == ["python" + PROJECT["requires-python"], *PROJECT["dependencies"], "pip"]
    assert by_pip == {"pip": ["--editable ."]}


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
@pytest.mark.parametrize("platform", ["linux", "darwin", "win32"])
def test_every_requirement_has_one_pin_with_no_address(python, platform):
    text = (ROOT / "pins.txt").read_text()
    assert "://" not in text and "@" not in text
    system = {
        "python_version": python,
        "python_full_version": f"{python}.7",
        "sys_platform": platform,
        "os_name": "nt" if platform == "win32" else "posix",
    }
    pins = {}
    for pin in (Requirement(line) for line in text.splitlines() if not line.startswith("#")):
        if pin.marker is None or pin.marker.evaluate(system):
            (exact,) = pin.specifier
            assert exact.operator == "==" and pin.name not in pins
            pins[pin.name] = exact.version
    for group in [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]:
        for needed in map(Requirement, group):
            if needed.name != "simcourse":
                assert pins[canonicalize_name(needed.name)] in needed.specifier
