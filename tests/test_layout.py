"""The library's imports point one way, and its folders stay small."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from importlib import import_module
from importlib.util import resolve_name

import pytest

from course_lib import compatibility, material

# A part may import from itself, and from the parts on later lines.
ORDER = [
    ["__main__"],
    ["cli"],
    ["classroom"],
    ["checks", "explorers"],
    ["analysis"],
    ["files", "drawing", "models"],
    ["methods", "material"],
    ["compatibility"],
]
RANKS = {part: rank for rank, parts in enumerate(ORDER) for part in parts}
ONE_FILE_A_CHAPTER = {"course_lib/explorers", "course_lib/checks/questions", "tests/answers"}
PATHS = {
    ".".join(path.relative_to(material.ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (material.ROOT / "course_lib").rglob("*.py")
}


def imported_by(module):
    """The library's modules that this one imports, inside functions and for type checks too."""
    path = PATHS[module]
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    found = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {name.name for name in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            inner = [f"{base}.{name.name}" for name in node.names]
            found |= {name if name in PATHS else base for name in inner}
    return {name for name in found if name.startswith("course_lib.")}


IMPORTS = {module: imported_by(module) for module in PATHS if module != "course_lib"}


def test_no_import_goes_round_in_a_circle():
    assert set().union(*IMPORTS.values()) <= set(PATHS), "an import uses an old path"
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(IMPORTS)


def test_imports_point_one_way():
    for module, targets in IMPORTS.items():
        part = module.split(".")[1]
        for other in {target.split(".")[1] for target in targets} - {part}:
            assert RANKS[other] > RANKS[part], f"{module} imports {other}"


def test_what_all_methods_share_needs_no_one_topic():
    shared = {"course_lib.compatibility"}
    shared |= {m for m, path in PATHS.items() if path.parent.name == "methods"}
    assert [module for module in shared if not IMPORTS[module] <= shared] == []


def test_no_folder_has_more_than_16_modules():
    sizes = Counter(
        path.parent.relative_to(material.ROOT).as_posix()
        for top in ("course_lib", "tests")
        for path in (material.ROOT / top).rglob("*.py")
        if path.name != "__init__.py"
    )
    assert {folder for folder, size in sizes.items() if size > 16} <= ONE_FILE_A_CHAPTER


@pytest.mark.parametrize(("old", "new"), compatibility.MOVED.items())
def test_an_old_path_gives_the_module_itself(old, new):
    module = import_module(f"course_lib.{old}")
    assert module is import_module(f"course_lib.{new}")
    assert module.__spec__.name == f"course_lib.{new}"


def test_the_methods_and_the_command_line_draw_nothing():
    script = """
import sys, course_lib as cl, course_lib.cli
cl.steady_state, cl.bootstrap, cl.fit, cl.read_column, cl.analyze, cl.check("meaning-of-95", "a")
print([name for name in ("matplotlib", "ipywidgets") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
