"""The options for reading a file, as flags of a command."""

import argparse
from typing import Any


def add_reading_options(command: argparse.ArgumentParser) -> None:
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
    add("--skip", action="append", metavar="LINES", help="such as 7, 40-50 or 40-; may be repeated")
    add("--totals", choices=["keep", "drop"], help="rows labelled Total, Mean and the like")
    add("--pad", action="store_true", help="short rows end in missing cells")
    add("--flat", action="store_true", help="all the numbers on all the lines are one list")


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as keywords for `read_table` and its relatives."""
    from .options import ReadOptions

    given = {name: getattr(args, name) for name in vars(ReadOptions())}
    return {name: value for name, value in given.items() if value is not None}
