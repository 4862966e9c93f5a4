"""The `simcourse` command. Its subcommands are in the packages that do their work."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from .analysis import commands as analysis
from .classroom import commands as classroom
from .classroom.lab import split_options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="simcourse", description="How far to trust a simulation's answer."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    classroom.add_commands(commands)
    analysis.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = list(sys.argv[1:] if argv is None else argv)
    for_jupyter: list[str] = []
    if arguments[:1] in (["lab"], ["slides"]):
        try:
            arguments, for_jupyter = split_options(arguments)
        except ValueError as error:
            parser.error(str(error))
    args, others = parser.parse_known_args(arguments)
    if others and not hasattr(args, "jupyter_options"):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    args.jupyter_options = for_jupyter + others
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A column's name may hold letters that this terminal cannot show.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = int(args.run(args))
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants. Python would flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141  # as a shell reports a program that a closed pipe ended
    except (ValueError, OSError) as error:
        reason = str(error)
        if isinstance(error, OSError) and error.filename:
            reason = f"{error.filename}: {error.strerror}"
        print(f"simcourse {args.command}: {reason}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
