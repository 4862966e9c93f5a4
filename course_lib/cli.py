"""The `simcourse` command. Each subcommand imports what it needs, and does its work elsewhere."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path


def _lab(args: argparse.Namespace) -> int:
    from .classroom.lab import open_lab

    return open_lab(args.folder, args.jupyter_options)


def _build(args: argparse.Namespace) -> int:
    from .classroom.build import build

    changed = build(args.chapters)
    print("\n".join(f"wrote {name}" for name in changed) or "Nothing changed.")
    return 0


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

    build = commands.add_parser("build", help="re-run the notebooks and regenerate the sheets")
    build.add_argument("chapters", nargs="*", metavar="CHAPTER", help="such as 05; default: all")
    build.set_defaults(run=_build)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args, others = parser.parse_known_args(argv)
    if others and not hasattr(args, "jupyter_options"):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    args.jupyter_options = others
    try:
        return int(args.run(args))
    except (ValueError, OSError) as error:
        print(f"simcourse {args.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
