"""The classroom's subcommands. Each imports what it needs, and does its work elsewhere."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any


def add_commands(commands: Any) -> None:
    lab = commands.add_parser(
        "lab",
        help="open the course in JupyterLab",
        epilog="Other options, such as --no-browser and --port 9000, go to JupyterLab.",
    )
    lab.add_argument("named", nargs="?", type=Path, metavar="FOLDER", help="default: my-course")
    lab.add_argument("--folder", type=Path, default=Path("my-course"), help="the same as FOLDER")
    lab.set_defaults(run=_lab, jupyter_options=[])

    copy = commands.add_parser("copy", help="put the course into a folder, without opening it")
    copy.add_argument("folder", type=Path)
    copy.set_defaults(run=_copy)

    slides = commands.add_parser("slides", help="present a lesson", epilog=lab.epilog)
    slides.add_argument("chapter", help="such as 05")
    slides.add_argument("--folder", type=Path, default=Path("my-course"), help="default: my-course")
    slides.set_defaults(run=_slides, jupyter_options=[])

    site = commands.add_parser("site", help="write the course as a static site")
    site.add_argument("--out", type=Path, required=True, metavar="DIR")
    site.add_argument("--solutions", action="store_true", help="include the worked sheets")
    site.add_argument(
        "--url", help="where the site will be; its notebooks then install the course from there"
    )
    site.add_argument(
        "--few-frames", action="store_true", help="a quick trial: two values for each control"
    )
    site.set_defaults(run=_site)

    release = commands.add_parser("release", help="give each student work with their own numbers")
    _add_release_options(release)
    release.set_defaults(run=_release)

    grade = commands.add_parser("grade", help="run and mark notebooks; this is no sandbox")
    _add_grade_options(grade)
    grade.set_defaults(run=_grade)

    gradescope = commands.add_parser("gradescope", help="write an assignment's autograder zip")
    add = gradescope.add_argument
    add("assignment", type=Path, help="its TOML file")
    add("--release", type=Path, metavar="DIR", help="the release that gave out the numbers")
    add("--out", type=Path, default="autograder.zip", metavar="FILE", help="default: %(default)s")
    gradescope.set_defaults(run=_gradescope)

    nbgrader = commands.add_parser("nbgrader", help="export the sheets as nbgrader assignments")
    nbgrader.add_argument("chapters", nargs="*", metavar="CHAPTER", help="such as 05; default: all")
    nbgrader.add_argument("--out", type=Path, required=True, metavar="DIR")
    nbgrader.set_defaults(run=_nbgrader)

    build = commands.add_parser("build", help="re-run the notebooks and regenerate the sheets")
    build.add_argument("chapters", nargs="*", metavar="CHAPTER", help="such as 05; default: all")
    build.set_defaults(run=_build)


def _lab(args: argparse.Namespace) -> int:
    from .lab import open_lab

    return open_lab(args.named or args.folder, args.jupyter_options)


def _copy(args: argparse.Namespace) -> int:
    from .lab import prepare_folder

    prepare_folder(args.folder)
    return 0


def _slides(args: argparse.Namespace) -> int:
    from .slides import present

    return present(args.chapter, args.folder, args.jupyter_options)


def _site(args: argparse.Namespace) -> int:
    # There is a worker for each core, and threads within the workers would only slow them.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    from .site import build_site

    front_page = build_site(args.out, args.solutions, url=args.url, few_frames=args.few_frames)
    print(f"Open {front_page}")
    return 0


def _release(args: argparse.Namespace) -> int:
    from .extras import require
    from .release import release

    if not (args.roster or args.assignment):
        raise ValueError("give the class list with --roster")
    students = _roster(args).students if args.roster else []
    if args.assignment:
        require("psutil")
        from .assignments.definition import read_assignment
        from .assignments.issuing import issue

        print(issue(read_assignment(args.assignment), students, args.out, args.key, args.update))
    else:
        print(release(students, args.out, args.key, args.update))
    return 0


def _gradescope(args: argparse.Namespace) -> int:
    from .extras import require

    require("psutil")
    from .platforms.gradescope import write_autograder

    write_autograder(args.assignment, args.out, args.release)
    print(f"Wrote {args.out}. Keep it to yourself: it holds the answers.")
    if not args.release:
        print("It marks on the public numbers. If students have their own, give --release.")
    return 0


def _grade(args: argparse.Namespace) -> int:
    from .extras import require

    require("psutil")
    from .grading.grade import grade
    from .grading.kernel import Limits

    grading = grade(
        args.submissions,
        args.out,
        release=args.release,
        roster=_roster(args) if args.roster else (),
        sheets=args.sheets,
        limits=Limits(args.seconds, args.memory),
        workers=args.workers,
        fresh=args.fresh,
        assignment=args.assignment,
        into=args.into,
        partial=args.partial,
    )
    print(grading)
    return 130 if grading.interrupted else int(grading.failed > 0)


def _roster(args: argparse.Namespace) -> Any:
    from .roster import read_roster

    options = {name: getattr(args, name, None) for name in ("separator", "encoding", "sheet")}
    class_list = read_roster(args.roster, args.column, **options)
    print("\n".join(class_list.notes), file=sys.stderr)
    return class_list


def _nbgrader(args: argparse.Namespace) -> int:
    from .nbgrader_export import export

    print("\n".join(f"wrote {path}" for path in export(args.out, args.chapters)))
    return 0


def _build(args: argparse.Namespace) -> int:
    from .build import build

    changed = build(args.chapters)
    print("\n".join(f"wrote {name}" for name in changed) or "Nothing changed.")
    return 0


def _add_roster_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("the class list").add_argument
    add(
        "--roster", type=Path, metavar="FILE", help="a platform's own, or any CSV, text or workbook"
    )
    add("--column", help="the column that identifies a student: a name, or a position from 1")
    add("--separator", metavar="CHAR", help="one character, or tab or none")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")


def _add_release_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--out", type=Path, required=True, metavar="DIR")
    add("--assignment", type=Path, metavar="FILE", help="release this, and not the whole course")
    add("--key", help="a secret that fixes everyone's numbers; default: a random one")
    add("--update", action="store_true", help="bring what was released up to date")
    add("--sheet", help="the roster's sheet in a workbook, by name or by position from 1")
    _add_roster_options(command)


def _add_grade_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("submissions", type=Path, help="a download, zipped or not, or your own folder")
    add("--out", type=Path, default="grades.csv", metavar="FILE", help="default: grades.csv")
    add("--release", type=Path, metavar="DIR", help="the release that gave out the numbers")
    add("--sheets", nargs="+", default=[], metavar="CHAPTER", help="default: all worked on")
    add("--assignment", type=Path, metavar="FILE", help="mark only this")
    add("--into", metavar="COLUMN", help="the class list's column for these marks")
    add("--partial", action="store_true", help="upload marks though written answers still wait")
    add("--seconds", type=float, default=30, help="processor time for a statement; default: 30")
    add("--memory", type=float, default=2000, metavar="MB", help="for a notebook; default: 2000")
    add("--workers", type=int, metavar="N", help="notebooks at a time; default: one a core")
    add("--fresh", action="store_true", help="run all again, and replace higher marks too")
    _add_roster_options(command)
