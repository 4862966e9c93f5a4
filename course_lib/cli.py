"""The `simcourse` command. Each subcommand imports what it needs, and does its work elsewhere."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def _lab(args: argparse.Namespace) -> int:
    from .classroom.lab import open_lab

    return open_lab(args.folder, args.jupyter_options)


def _copy(args: argparse.Namespace) -> int:
    from .classroom.lab import prepare_folder

    prepare_folder(args.folder)
    return 0


def _slides(args: argparse.Namespace) -> int:
    from .classroom.slides import present

    return present(args.chapter, args.folder, args.jupyter_options)


def _site(args: argparse.Namespace) -> int:
    from .classroom.site import build_site

    print(f"Open {build_site(args.out, args.solutions)}")
    return 0


def _release(args: argparse.Namespace) -> int:
    from .classroom.release import release

    print(release(_roster(args), args.out, args.key, args.update))
    return 0


def _grade(args: argparse.Namespace) -> int:
    from .classroom.extras import require

    require("psutil")
    from .classroom.grading.grade import grade
    from .classroom.grading.kernel import Limits

    grading = grade(
        args.submissions,
        args.out,
        release=args.release,
        roster=_roster(args) if args.roster else (),
        sheets=args.sheets,
        limits=Limits(args.seconds, args.memory),
        workers=args.workers,
        fresh=args.fresh,
    )
    print(grading)
    return 130 if grading.interrupted else int(grading.failed > 0)


def _roster(args: argparse.Namespace) -> list[Any]:
    from .classroom.roster import read_roster

    options = {name: getattr(args, name, None) for name in ("separator", "encoding", "sheet")}
    students, notes = read_roster(args.roster, args.column, **options)
    _tell("\n".join(notes))
    return students


def _nbgrader(args: argparse.Namespace) -> int:
    from .classroom.nbgrader_export import export

    print("\n".join(f"wrote {path}" for path in export(args.out, args.chapters)))
    return 0


def _build(args: argparse.Namespace) -> int:
    from .classroom.build import build

    changed = build(args.chapters)
    print("\n".join(f"wrote {name}" for name in changed) or "Nothing changed.")
    return 0


def _summary(args: argparse.Namespace) -> int:
    from .analysis.summary import summarise, summarise_typed

    options = _reading_options(args)
    if args.file != "-":
        with open(args.file, "rb") as stream:
            summary = summarise(stream, args.column, **options)
    elif sys.stdin.isatty():
        end = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"
        _tell(f"Type numbers, one or more to a line. Finish with {end} on a new line.")
        summary = summarise_typed(sys.stdin, _tell, **options)
    else:
        summary = summarise(sys.stdin.buffer, args.column, **options)
    print(summary.to_json() if args.json else summary)
    return 0


def _analyze(args: argparse.Namespace) -> int:
    from .analysis.analyze import analyze

    piped = args.file == "-"
    if args.report and args.report.exists() and not piped and args.report.samefile(args.file):
        raise ValueError("the report would overwrite the input; give --report another name")
    names = ("kind", "group", "confidence", "precision", "warm_up", "per", "paired", "control")
    result = analyze(
        sys.stdin.buffer.read() if piped else args.file,
        args.column,
        run=args.run_column,
        **{name: getattr(args, name) for name in names},
        **_reading_options(args),
    )
    if args.report:
        from .analysis.report import write_report

        write_report(result, args.report)
        _tell(f"Wrote {args.report}")
    print(result.to_json() if args.json else result)
    return 0


def _add_analyze(commands: Any) -> None:
    command = commands.add_parser("analyze", help="a mean and its interval, by a fitting method")
    add = command.add_argument
    add("file", metavar="FILE", help="text or a workbook; - for a pipe")
    kinds = ["independent", "long-run", "several-runs", "scenarios"]
    add("--kind", choices=kinds, help="default: work it out, and say how")
    add("--run", dest="run_column", metavar="COLUMN", help="labels the runs; or columns, or none")
    add("--group", metavar="COLUMN", help="names the scenarios; or columns, or none")
    add("--confidence", type=float, default=0.95, metavar="LEVEL", help="default: 0.95")
    add("--precision", metavar="SIZE", help="the half-width wanted, such as 0.1 or 5%%")
    add("--warm-up", type=int, default=0, metavar="ROWS", help="delete from the start of each run")
    add("--per", choices=["value", "run"], default="value", help="what counts once in unequal runs")
    add("--paired", action="store_true", default=None, help="common random numbers were used")
    add("--unpaired", dest="paired", action="store_false", default=None, help="they were not")
    add("--control", metavar="SCENARIO", help="compare each scenario with this one only")
    add("--json", action="store_true", help="print JSON")
    add("--report", type=Path, metavar="PAGE.html", help="also write a page with plots")
    _add_reading_options(command)
    command.set_defaults(run=_analyze)


def _tell(message: str) -> None:
    print(message, file=sys.stderr)


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    """Add --column, and an option for each field of `ReadOptions`."""
    command.add_argument("-c", "--column", help="a name, or a position counted from 1")
    add = command.add_argument_group("if the file is ambiguous").add_argument
    add("--separator", metavar="CHAR", help="one character, or tab, space or none")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add("--sheet", help="a workbook's sheet, by name or by position from 1")
    add("--header", type=int, metavar="LINE", help="the line of column names; 0 for none")
    add("--missing", action="append", metavar="TEXT", help="means 'no value'; may be repeated")
    add("--unit", metavar="TEXT", help="a unit written beside the numbers, such as min")
    add("--skip", action="append", type=int, metavar="LINE", help="leave out; may be repeated")
    add("--totals", choices=["keep", "drop"], help="rows labelled Total, Mean and the like")
    add("--pad", action="store_true", help="short rows end in missing cells")
    add("--flat", action="store_true", help="all the numbers on all the lines are one list")


def _reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as keywords for `read_table` and its relatives."""
    from .files.options import ReadOptions

    given = {name: getattr(args, name) for name in vars(ReadOptions())}
    return {name: value for name, value in given.items() if value is not None}


def _add_roster_options(command: argparse.ArgumentParser, required: bool) -> None:
    add = command.add_argument_group("the class list").add_argument
    add("--roster", type=Path, required=required, metavar="FILE", help="CSV, text or a workbook")
    add("--column", help="the column that identifies a student: a name, or a position from 1")
    add("--separator", metavar="CHAR", help="one character, or tab or none")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")


def _add_release_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--out", type=Path, required=True, metavar="DIR")
    add("--key", help="a secret that fixes everyone's numbers; default: a random one")
    add("--update", action="store_true", help="bring existing folders up to date with the course")
    add("--sheet", help="the roster's sheet in a workbook, by name or by position from 1")
    _add_roster_options(command, required=True)


def _add_grade_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("submissions", type=Path, help="a folder of students' folders, or your own folder")
    add("--out", type=Path, default="grades.csv", metavar="FILE", help="default: grades.csv")
    add("--release", type=Path, metavar="DIR", help="the release that gave out the numbers")
    add("--sheets", nargs="+", default=[], metavar="CHAPTER", help="default: all handed in")
    add("--seconds", type=float, default=30, help="processor time for a cell; default: 30")
    add("--memory", type=float, default=2000, metavar="MB", help="for a notebook; default: 2000")
    add("--workers", type=int, metavar="N", help="notebooks at a time; default: one a core")
    add("--fresh", action="store_true", help="run unchanged notebooks again too")
    _add_roster_options(command, required=False)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="simcourse", description="How far to trust a simulation's answer."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    lab = commands.add_parser(
        "lab",
        help="open the course in JupyterLab",
        epilog="Other options, such as --no-browser and --port=9000, go to JupyterLab.",
    )
    lab.add_argument(
        "folder", nargs="?", type=Path, default=Path("my-course"), help="default: my-course"
    )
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
    site.set_defaults(run=_site)

    release = commands.add_parser("release", help="make each student a folder with own numbers")
    _add_release_options(release)
    release.set_defaults(run=_release)

    grade = commands.add_parser("grade", help="run and mark notebooks; this is no sandbox")
    _add_grade_options(grade)
    grade.set_defaults(run=_grade)

    nbgrader = commands.add_parser("nbgrader", help="export the sheets as nbgrader assignments")
    nbgrader.add_argument("chapters", nargs="*", metavar="CHAPTER", help="such as 05; default: all")
    nbgrader.add_argument("--out", type=Path, required=True, metavar="DIR")
    nbgrader.set_defaults(run=_nbgrader)

    build = commands.add_parser("build", help="re-run the notebooks and regenerate the sheets")
    build.add_argument("chapters", nargs="*", metavar="CHAPTER", help="such as 05; default: all")
    build.set_defaults(run=_build)

    summary = commands.add_parser("summary", help="count, mean, sd, minimum and maximum")
    summary.add_argument(
        "file", nargs="?", default="-", metavar="FILE", help="default: a pipe, or the keyboard"
    )
    summary.add_argument("--json", action="store_true", help="print JSON")
    _add_reading_options(summary)
    summary.set_defaults(run=_summary)
    _add_analyze(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args, others = parser.parse_known_args(argv)
    if others and not hasattr(args, "jupyter_options"):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    args.jupyter_options = others
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A column's name may hold letters that this terminal cannot show.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(args.run(args))
    except (ValueError, OSError) as error:
        reason = str(error)
        if isinstance(error, OSError) and error.filename:
            reason = f"{error.filename}: {error.strerror}"
        _tell(f"simcourse {args.command}: {reason}")
        return 1
    except KeyboardInterrupt:
        return 130
