"""The first promise: what was written against a release works in every later one."""

import json
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

from course_lib.checks.catalogue import exercises, locate
from tests.promises import interface

RECORDS = sorted(Path(__file__).parent.glob("version_*/interface.json"))
result_types = cache(interface.result_types)


@pytest.fixture(params=RECORDS, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_bytes())


def breaks(old, new, renamed=()):
    """Each way in which a call that fitted the `old` parameters may not fit the `new` ones."""
    if old is None:
        return []
    if new is None:
        return ["it can no longer be called"]

    def defaults(parameters):
        return dict(p.partition("=")[::2] for p in parameters if p != "*")

    def positional(parameters):
        names = [p.partition("=")[0] for p in parameters]
        return names[: next((i for i, name in enumerate(names) if name[0] == "*"), len(names))]

    now_called = dict(renamed)
    before, now = defaults(old), defaults(new)
    order = [now_called.get(name, name) for name in positional(old)]
    found = [] if positional(new)[: len(order)] == order else ["the order of arguments changed"]
    for name, default in before.items():
        if now_called.get(name, name) not in now:
            found.append(f"{name} is gone")
        elif default and name not in now_called and now[name] != default:
            found.append(f"the default of {name} changed")
    known = {now_called.get(name, name) for name in before}
    required = [name for name, default in now.items() if not default and name[0] != "*"]
    return found + [f"{name} is new and required" for name in required if name not in known]


def test_the_comparison_of_parameters_tells_a_break_from_an_addition():
    old = ["data", "level=0.95", "*", "rng=None"]
    assert breaks(old, ["data", "level=0.95", "more=1", "*", "most=2", "rng=None"]) == []
    assert "level is gone" in breaks(old, ["data", "confidence=0.95", "*", "rng=None"])
    assert breaks(old, ["data", "level=0.9", "*", "rng=None"]) == ["the default of level changed"]
    assert breaks(old, ["data", "*", "level=0.95", "rng=None"]) == [
        "the order of arguments changed"
    ]
    assert breaks(old, [*old, "size"]) == ["size is new and required"]


def test_names_are_there_and_take_the_same_arguments(released):
    faults = {}
    for path, parameters in released["names"].items():
        module, _, name = path.rpartition(".")
        item = getattr(import_module(module), name)
        faults[path] = breaks(parameters, interface.described(item), getattr(item, "renamed", ()))
    assert {path: found for path, found in faults.items() if found} == {}


def test_results_have_the_same_members(released):
    faults = {}
    for owner, members in released["classes"].items():
        now = interface.members(result_types()[owner])
        for name, parameters in members.items():
            if name not in now:
                faults[owner, name] = ["it is gone"]
            elif parameters is None and now[name] is not None:
                faults[owner, name] = ["it must now be called"]
            else:
                renamed = getattr(getattr(result_types()[owner], name, None), "renamed", ())
                faults[owner, name] = breaks(parameters, now[name], renamed)
    assert {member: found for member, found in faults.items() if found} == {}


def test_commands_take_the_same_arguments(released):
    commands = interface.commands()
    for name, old in released["commands"].items():
        new = commands[name]
        assert len(new["positional"]) >= len(old["positional"]), name
        assert len(new["required"]) <= len(old["required"]), name
        for flag, takes in old["flags"].items():
            now = new["flags"][flag]
            if "switch" in (takes, now):
                assert now == takes, (name, flag)
            else:
                assert not now or (takes and set(takes) <= set(now)), (name, flag)


def test_exercises_keep_their_ids_their_sheets_and_the_names_of_their_numbers(released):
    for exercise_id, (sheet, *given) in released["exercises"].items():
        chapter, exercise = locate(exercise_id)
        assert (chapter, set(getattr(exercise, "given", []))) == (sheet, set(given)), exercise_id


def test_an_exercise_added_to_a_released_sheet_says_so(released):
    """Otherwise a student with the released sheet would get 0 for it."""
    for chapter in {sheet for sheet, *_ in released["exercises"].values()}:
        added = [each for each in exercises(chapter) if each.id not in released["exercises"]]
        assert [each.id for each in added if not each.added_later] == []


def test_imports_in_saved_notebooks_work(released):
    for statement in released["imports"]:
        names = {}
        exec(statement, names)
        assert set(names) - {"__builtins__"}, statement
