"""Made-up submissions, for the tests of grading and its benchmark."""

import csv
import io
import json
import zipfile
from copy import deepcopy

import nbformat

from course_lib import material
from course_lib.checks.catalogue import locate
from course_lib.checks.cells import MARKER, role_of
from course_lib.classroom.sheets import chapter_sheet, make_sheet


def worked_sheet(chapter):
    return nbformat.read(material.ROOT / "solutions" / f"{chapter}.ipynb", 4)


class Work:
    """A student's sheet. It starts untouched, and each method returns it changed."""

    def __init__(self, chapter, numbers=None):
        self.chapter = chapter
        self.notebook = make_sheet(chapter_sheet(chapter).worked, numbers)

    def cell(self, role, exercise_id):
        return next(c for c in self.notebook.cells if role_of(c) == (role, exercise_id))

    def solved(self, *exercise_ids):
        """With the worked answers to these exercises, or to all."""
        for cell in chapter_sheet(self.chapter).worked.cells:
            role, exercise_id = role_of(cell)
            if role == "answer" and (exercise_id in exercise_ids or not exercise_ids):
                self.cell(role, exercise_id).source = MARKER.sub("", cell.source)
        return self

    def write(self, exercise_id, source, role="answer"):
        self.cell(role, exercise_id).source = source
        return self

    def insert(self, position, source):
        self.notebook.cells.insert(position, nbformat.v4.new_code_cell(source))
        return self

    def delete(self, role, exercise_id):
        self.notebook.cells.remove(self.cell(role, exercise_id))
        return self

    def rename(self, old, new):
        for cell in self.notebook.cells:
            cell.source = cell.source.replace(old, new)
        return self

    def reverse(self):
        self.notebook.cells.reverse()
        return self

    def lose_tags(self):
        for number, cell in enumerate(self.notebook.cells):
            cell.metadata, cell.id = {}, f"x{number}"
        return self

    def paste_outputs(self):
        for cell in worked_sheet(self.chapter).cells:
            if role_of(cell)[0] == "check":
                self.cell(*role_of(cell)).outputs = deepcopy(cell.outputs)
        return self

    def save(self, folder, name=None):
        path = folder / (name or f"{self.chapter}.ipynb")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(self.notebook), encoding="utf-8")
        return path


def as_bytes(content):
    """Text, bytes, a `Work` or a notebook, as a file holds it."""
    content = getattr(content, "notebook", content)
    content = json.dumps(content) if isinstance(content, dict) else content
    return content if isinstance(content, bytes) else content.encode()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, inside in files.items():
            archive.writestr(name, as_bytes(inside))
    return content.getvalue()


def put(place, files):
    """Write the files into a folder, or into a zip if `place` is named as one."""
    files = (
        {place: zipped(files)}
        if place.suffix == ".zip"
        else {place / n: c for n, c in files.items()}
    )
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(as_bytes(content))
    return place


def answered(path, **answers):
    """A released notebook with these answers. None stands for the course's worked answer."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        role, exercise_id = role_of(cell)
        if role == "answer" and (name := exercise_id.replace("-", "_")) in answers:
            worked = (
                answers[name]
                or Work(locate(exercise_id)[0]).solved().cell(role, exercise_id).source
            )
            cell.source = worked
    return notebook


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
