"""The public interface of whichever `course_lib` is imported, as plain data.

At a release, `python -m tests.promises.interface > tests/promises/version_N/interface.json`
records it. `test_interface.py` holds every later library to that record.
"""

import ast
import inspect
import json
import pkgutil
import re
import sys
from importlib import import_module

import course_lib as cl
from course_lib import cli, material, models
from course_lib.checks.catalogue import exercises

# Public besides `cl`, the models and the chapters' explorers, since lessons import them.
OTHER_MODULES = ["explorers.plots", "methods.comparison", "methods.warm_up"]
PROTOCOLS = {"__iter__", "__contains__", "__len__", "__getitem__", "__call__"}


def parameters(function):
    """Each parameter as "name", "name=default" or "*args", with "*" before keyword-only ones."""
    listed = []
    for p in inspect.signature(function).parameters.values():
        if p.kind is p.KEYWORD_ONLY and not any(name.startswith("*") for name in listed):
            listed.append("*")
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        default = getattr(p.default, "__name__", None) or repr(p.default)
        listed.append(stars + p.name + ("" if p.default is p.empty else f"={default}"))
    return listed


def is_ours(item):
    return getattr(item, "__module__", "").startswith("course_lib")


def members(owner):
    """A class's methods with their parameters, and its other attributes as None."""
    names = {
        name
        for base in filter(is_ours, owner.__mro__)
        for name in [*vars(base), *inspect.get_annotations(base)]
    }
    found = {}
    for name in sorted(names):
        if not name.startswith("_") or name in PROTOCOLS:
            member = getattr(owner, name, None)
            found[name] = parameters(member) if inspect.isfunction(member) else None
    return found


def named_types(item):
    """The library's classes that a function's result, or a class's attributes, are said to be."""
    if inspect.isclass(item):
        bases = list(filter(is_ours, item.__mro__))
        notes = [(b, note) for b in bases for note in inspect.get_annotations(b).items()]
        found = [t for b, (name, note) in notes if name[0] != "_" for t in _types_in(note, b)]
        parts = [inspect.getattr_static(item, name, None) for name in members(item)]
        parts = [getattr(part, "fget", getattr(part, "func", part)) for part in parts]
        return found + [t for part in parts for t in named_types(part)]
    if inspect.isfunction(item):
        return _types_in(item.__annotations__.get("return"), item)
    return []


def _types_in(note, owner):
    scope = vars(sys.modules[owner.__module__])
    candidates = [scope.get(word) for word in re.findall(r"\w+", str(note))]
    return [item for item in candidates if inspect.isclass(item) and is_ours(item)]


def public_names():
    """Everything public, by the path that a user writes."""
    found = {f"course_lib.{name}": getattr(cl, name) for name in cl.__all__}
    paths = [f"models.{each.name}" for each in pkgutil.iter_modules(models.__path__)]
    for path in paths + OTHER_MODULES:
        module = import_module(f"course_lib.{path}")
        for name, item in vars(module).items():
            is_own = name.isupper() or getattr(item, "__module__", None) == module.__name__
            if is_own and not name.startswith("_"):
                found[f"course_lib.{path}.{name}"] = item
    for chapter in material.chapters():
        path = f"course_lib.explorers.{material.module_name(chapter)}"
        for name, item in vars(import_module(path)).items():
            if type(item).__name__ == "Explorer":
                found[f"{path}.{name}"] = item
    return found


def result_types():
    """Every class that a user can get from a public name, by the class's own name."""
    found, waiting = {}, list(public_names().values())
    while waiting:
        item = waiting.pop()
        if inspect.isclass(item):
            if item.__name__ in found:
                continue
            found[item.__name__] = item
        waiting += named_types(item)
    return dict(sorted(found.items()))


def described(item):
    """A function's or class's parameters, an explorer's controls, or None for a constant."""
    if type(item).__name__ == "Explorer":
        return ["*", *(f"{control.name}=..." for control in item.controls)]
    has_signature = inspect.isfunction(item) or inspect.isclass(item) and is_ours(item.__init__)
    return parameters(item) if has_signature else None


def commands():
    """For each command, its positional arguments in order, and each flag with its choices."""
    found = {}
    for name, parser in cli._parser()._subparsers._group_actions[0].choices.items():
        actions = parser._actions
        found[name] = {
            "positional": [action.dest for action in actions if not action.option_strings],
            "flags": {
                flag: "switch" if action.nargs == 0 else list(action.choices or [])
                for action in actions
                for flag in action.option_strings
            },
            "required": [
                (action.option_strings or [action.dest])[-1]
                for action in actions
                if action.required and action.nargs != "*"
            ],
        }
    return found


def imports():
    """Every import from the library that the notebooks and the manual make."""
    sources = [
        "".join(cell["source"])
        for folder in ("notebooks", "solutions", "exercises")
        for path in (material.ROOT / folder).glob("*.ipynb")
        for cell in json.loads(path.read_bytes())["cells"]
    ]
    sources += [path.read_text(encoding="utf-8") for path in (material.ROOT / "docs").glob("*.md")]
    pattern = r"^(?:>>> )?((?:from course_lib\S* import (?:\([^)]*\)|.*))|import course_lib.*)"
    lines = {line for source in sources for line in re.findall(pattern, source, re.M)}
    return sorted({ast.unparse(ast.parse(line)) for line in lines})


def interface():
    return {
        "names": {path: described(item) for path, item in public_names().items()},
        "classes": {name: members(item) for name, item in result_types().items()},
        "commands": commands(),
        "exercises": {
            exercise.id: [chapter, *getattr(exercise, "given", [])]
            for chapter in material.chapters()
            for exercise in exercises(chapter)
        },
        "imports": imports(),
    }


if __name__ == "__main__":
    parts = []
    for part, entries in interface().items():  # an entry a line
        if isinstance(entries, dict):
            lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        else:
            lines = [json.dumps(entry) for entry in entries]
        opening, closing = "{}" if isinstance(entries, dict) else "[]"
        parts.append(f'"{part}": {opening}\n ' + ",\n ".join(lines) + f"\n{closing}")
    print("{\n" + ",\n".join(parts) + "\n}")
