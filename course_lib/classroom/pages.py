"""The pages of the manual that are made from the lessons, the sheets and the library."""

import doctest
import inspect
import re
from collections import defaultdict
from typing import Any

import nbformat

import course_lib

from .. import material
from ..checks.catalogue import locate
from ..checks.cells import role_of

_GENERATED = "<!-- Written by `simcourse build`. Edit its sources, not this page. -->\n\n"
# The texts that the course mirrors: heading, and the tags of its items in order.
TEXTS = {
    'Ross, *Simulation*, chapter 8, "Statistical Analysis of Simulated Data": exercises 1–16 '
    "(R1–R16) and examples 8a–8e (R8a–R8e)": [
        *(f"R{number}" for number in range(1, 17)),
        *(f"R8{letter}" for letter in "abcde"),
    ],
    "Leemis and Park, *Discrete-Event Simulation: A First Course*, §4.1: exercises 4.1.1–4.1.12 "
    "(L1–L12)": [f"L{number}" for number in range(1, 13)],
    'Cheng and Currie, "Resampling Methods of Analysis in Simulation Studies": examples 1–13 '
    "(C1–C13)": [f"C{number}" for number in range(1, 14)],
}


def pages() -> dict[str, str]:
    """Each generated page's text, by its path in the project."""
    made = {"glossary": glossary(), "textbook-map": textbook_map(), "reference": reference()}
    return {f"docs/{name}.md": _GENERATED + text + "\n" for name, text in made.items()}


def _cells(folder: str, chapter: str) -> list[Any]:
    return nbformat.read(material.ROOT / folder / f"{chapter}.ipynb", 4).cells


def terms() -> list[tuple[str, str, str]]:
    """Every (term, meaning, chapter) from the lessons' lists of terms."""
    found = []
    for chapter in material.chapters():
        for cell in _cells("notebooks", chapter):
            section = cell.source.partition("### Terms")[2].split("\n#")[0]
            entries = re.findall(r"- \*\*(.+?):\*\* (.+)", section)
            found += [(term, meaning, chapter) for term, meaning in entries]
    return sorted(found, key=lambda entry: re.sub(r"\W", "", entry[0]).casefold())


def glossary() -> str:
    lines = [
        f"- **{term}:** {meaning} ([lesson {chapter[:2]}](../notebooks/{chapter}.ipynb))"
        for term, meaning, chapter in terms()
    ]
    return "\n".join(["# Glossary", "", "Symbols are in the [notation](notation.md).", "", *lines])


def textbook_tags() -> dict[str, list[str]]:
    """The exercise ids for each tag, from the `textbook:TAG` tags on the tasks."""
    ids = defaultdict(list)
    for chapter in material.chapters():
        for cell in _cells("solutions", chapter):
            for tag in cell.metadata.get("tags", []):
                if tag.startswith("textbook:"):
                    ids[tag.removeprefix("textbook:")].append(str(role_of(cell)[1]))
    return dict(ids)


def textbook_map() -> str:
    lines = [
        "# Textbook map",
        "",
        "Where to find each item of three texts. An example is worked in its chapter's lesson, and "
        "practised in the exercise listed. The statements and proofs are the course's own.",
    ]
    ids = textbook_tags()
    for text, tags in TEXTS.items():
        lines += ["", f"## {text.partition(',')[0]}", "", f"{text}.", ""]
        lines += ["| Tag | Chapter | Exercise id | Title |", "|---|---|---|---|"]
        for tag in tags:
            for chapter, exercise in map(locate, ids.get(tag, [])):
                link = f"[{chapter[:2]}](../exercises/{chapter}.ipynb)"
                lines.append(f"| {tag} | {link} | `{exercise.id}` | {exercise.title} |")
    return "\n".join(lines)


def reference() -> str:
    lines = [
        "# Library reference",
        "",
        "Every name under `cl.`, after `import course_lib as cl`. The examples run as tests, once "
        "`numpy` is imported as `np` and each name from `course_lib`. In a notebook, "
        "`cl.bootstrap??` shows the source. [Which method when](methods.md) helps you choose.",
    ]
    for name in sorted(course_lib.__all__, key=str.casefold):  # type: ignore[attr-defined]
        item = getattr(course_lib, name)
        lines += ["", f"## {name}", "", f"```python\ncl.{name}{_signature(item)}\n```"]
        lines += ["", _as_markdown(inspect.getdoc(item) or "")]
        if inspect.isclass(item):
            members = [m for m in vars(item) if not m.startswith("_")]
            if members:
                lines += ["", f"Members: {', '.join(f'`{member}`' for member in members)}."]
    return "\n".join(lines)


def _signature(item: Any) -> str:
    """The signature without annotations, and with a function as a default given by its name."""
    if inspect.isclass(item) and issubclass(item, Exception):
        return ""  # it is caught, not called
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(item).parameters.values()
    ]
    return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(parameters)))


def _as_markdown(docstring: str) -> str:
    blocks = docstring.split("\n\n")
    is_example = doctest.DocTestParser().get_examples
    return "\n\n".join(f"```pycon\n{b}\n```" if is_example(b) else b for b in blocks)
