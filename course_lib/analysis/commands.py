"""The subcommands `summary` and `analyze`. Each imports what it needs only when it runs."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ..files.flags import add_reading_options, reading_options


def add_commands(commands: Any) -> None:
    summary = commands.add_parser("summary", help="count, mean, sd, minimum and maximum")
    summary.add_argument(
        "file", nargs="?", default="-", metavar="FILE", help="default: a pipe, or the keyboard"
    )
    summary.add_argument("--json", action="store_true", help="print JSON")
    add_reading_options(summary)
    summary.set_defaults(run=_summary)
    _add_analyze(commands)


def _add_analyze(commands: Any) -> None:
    command = commands.add_parser(
        "analyze", help="a mean and its interval, by a fitting method", conflict_handler="resolve"
    )
    add_reading_options(command)
    add = command.add_argument
    add(
        "file",
        nargs="+",
        metavar="FILE",
        help="text or a workbook; several or a folder, one run to a file; - for a pipe",
    )
    add("-c", "--column", action="append", help="the output, by name or position; may be repeated")
    add("--where", action="append", metavar="COLUMN=VALUE", help="keep these rows; may be repeated")
    kinds = ["independent", "long-run", "several-runs", "scenarios"]
    add("--kind", choices=kinds, help="default: work it out, and say how")
    add(
        "--run",
        dest="run_column",
        action="append",
        metavar="COLUMN",
        help="labels the runs; or columns, or none",
    )
    add(
        "--group",
        action="append",
        metavar="COLUMN",
        help="names the scenarios; may be repeated; or columns, or none",
    )
    add("--time", metavar="COLUMN", help="the clock; each run is put in its order")
    add("--warm-up-time", metavar="T", help="delete what comes before this time")
    add(
        "--level",
        action=argparse.BooleanOptionalAction,
        help="the output lasts until the next row: average it over time",
    )
    add("--last", action="store_true", help="take each run's last row")
    add("--quantile", type=float, metavar="Q", help="in place of the mean; such as 0.95")
    add("--confidence", type=float, default=0.95, metavar="LEVEL", help="default: 0.95")
    add("--precision", metavar="SIZE", help="the half-width wanted, such as 0.1 or 5%%")
    add("--warm-up", type=int, default=0, metavar="ROWS", help="delete from the start of each run")
    add("--per", choices=["value", "run"], default="value", help="what counts once in unequal runs")
    add("--paired", action="store_true", default=None, help="common random numbers were used")
    add("--unpaired", dest="paired", action="store_false", default=None, help="they were not")
    add("--control", metavar="SCENARIO", help="compare each scenario with this one only")
    add("--json", action="store_true", help="print JSON")
    add("--report", type=Path, metavar="PAGE.html", help="also write a page with plots")
    command.set_defaults(run=_analyze)


def _summary(args: argparse.Namespace) -> int:
    from .summary import summarise, summarise_typed

    options = reading_options(args)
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
    from .analyze import analyze

    if "-" in args.file and len(args.file) > 1:
        raise ValueError("a pipe cannot be read together with files")
    inputs = [Path(name) for name in args.file if Path(name).exists()]
    if args.report and args.report.exists() and any(map(args.report.samefile, inputs)):
        raise ValueError("the report would overwrite the input; give --report another name")
    names = ["kind", "group", "where", "time", "warm_up_time", "level", "last", "confidence"]
    names += ["precision", "warm_up", "per", "paired", "control", "quantile"]
    result = analyze(
        sys.stdin.buffer.read() if args.file == ["-"] else list(map(Path, args.file)),
        args.column,
        run=args.run_column,
        **{name: getattr(args, name) for name in names},
        **reading_options(args),
    )
    if args.report:
        from .report import write_report

        write_report(result, args.report)
        _tell(f"Wrote {args.report}")
    print(result.to_json() if args.json else result)
    return 0


def _tell(message: str) -> None:
    print(message, file=sys.stderr)
