"""What run.py decides to do. The programs that it starts are replaced, so nothing is installed."""

import ast
import importlib.util
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


class Machine:
    """A copy of run.py in a checkout of its own, with a record of the steps that it takes."""

    def __init__(self, root):
        spec = importlib.util.spec_from_file_location("run", ROOT / "run.py")
        self.run = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.run)
        for name in self.run.RECIPE:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, root / name)
        self.run.ROOT, self.run.succeeds, self.run.hand_over = root, self.succeeds, self.hand_over
        self.failing = set()

    def succeeds(self, command, quietly=False):
        python = Path(self.run.program("python"))
        if "-c" in command:
            return python.exists()
        if "venv" in command:
            step = "venv"
            shutil.rmtree(python.parent.parent, ignore_errors=True)
            python.parent.mkdir(parents=True)
            python.touch()
        elif command[-1] == "uv":
            step = "get uv"
        else:
            step = "pip" if command[0] == str(python) else "uv"
            assert command[command.index("--constraint") + 1] == "pins.txt"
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
    assert machine.module == ["course_lib", "lab", str(machine.run.ROOT / "my-course")]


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
    assert machine.module == ["course_lib", command, "x", *folder]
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


def test_options_alone_go_to_lab_and_paths_are_left_as_typed(machine, capsys):
    machine.start("--no-browser")
    assert machine.module[1:] == ["lab", str(machine.run.ROOT / "my-course"), "--no-browser"]
    machine.start("lab", "--no-browser", "here")
    assert machine.module[1:] == ["lab", "--no-browser", "here"]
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
    source = (ROOT / "run.py").read_text()
    ast.parse(source, feature_version=(3, 6))
    pretend = "import sys; sys.version_info, sys.version = (3, 9, 2), '3.9.2 (main)'\n"
    done = subprocess.run([sys.executable, "-c", pretend + source], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("The course needs Python 3.11 or later, and this is Python 3.9.2")


def test_the_conda_environment_matches_the_package():
    *listed, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert listed == ["python" + PROJECT["requires-python"], *PROJECT["dependencies"], "pip"]
    assert by_pip == {"pip": ["--editable ."]}


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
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
