"""Files that are not one table: say what each is, and what to export in its place."""

import itertools
import re
from collections import Counter

from .cells import Row, is_missing, is_number
from .options import WHITE_SPACE, ReadOptions, option
from .rows import SUMMARY_LABEL

_EXPORT = "a CSV file with a row for each run or observation"
_BINARY = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|(?s:.{257})ustar": "an archive",
    rb"\x93NUMPY": "a NumPy file",
    rb"PAR1\x15": "a Parquet file",
    rb"SQLite format": "an SQLite database",
    rb"%PDF-": "a PDF",
    rb"\x89PNG": "a picture",
    rb"\x89HDF": "an HDF5 file",
}
_TEXT = {
    r'\A\s*(?:\{\s*["}]|\[\s*[{\["])': (
        f"JSON, not a table; export {_EXPORT}, for example with pandas: read_json, then to_csv"
    ),
    r"\A\s*<(?:[?!]|\w[^<>]*>\s*<\w+[ >])": (
        f"XML or HTML, not a table; export {_EXPORT}, for example with pandas: read_xml or "
        "read_html, then to_csv"
    ),
    r'(?m)^"?\[run number\]"?[,;\t]"*\d': (
        "NetLogo's spreadsheet output, which has the runs side by side; run the BehaviorSpace "
        "experiment again with Table output (--table on NetLogo's command line)"
    ),
}
_LEAST_PROSE = 5  # lines; fewer are named one at a time


def refuse_binary(start: bytes) -> None:
    kind = next((kind for mark, kind in _BINARY.items() if re.match(mark, start)), None)
    if kind or len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 100:
        cure = "unpack it first" if kind == "an archive" else "save the numbers as CSV"
        raise ValueError(f"this is {kind or 'a binary file'}, not text or a workbook; {cure}")


def refuse_other_formats(head: str) -> None:
    for mark, message in _TEXT.items():
        if re.search(mark, head[:10_000]):
            raise ValueError(f"this is {message}")


def refuse_named_results(lines: dict[int, str]) -> None:
    """Lines such as 'Mean wait: 3.2' and 'Served: 96' fit a table, but have no mean."""
    found = [re.fullmatch(r"([^\d:=,;\t]+)([:=,;\t])\s*[-+.\d][^:=]*", x) for x in lines.values()]
    labels = {match[1].strip() for match in found if match}
    if len(lines) < 3 or len(labels) < len(lines):
        return
    statistics = sum(bool(SUMMARY_LABEL.fullmatch(label)) for label in labels)
    if statistics > len(labels) / 2 or all(match and match[2] in ":=" for match in found):
        raise ValueError(
            f"this looks like a text report, with a different quantity on each line; export "
            f"{_EXPORT}. If the lines are values of one quantity, give {option('header', 0)}"
        )


def refuse_report(lines: dict[int, str], options: ReadOptions) -> None:
    """For text that did not read as a table: if it is a report or a log, say so.

    `lines` are the first lines that are in use, by number.
    """
    table = max((_longest_table(lines, mark, options) for mark in ",;\t" + WHITE_SPACE), key=len)
    prose = [n for n, line in lines.items() if n not in table and re.search(r"[^\W\d]{3}", line)]
    shapes = Counter((mark, line.count(mark)) for line in lines.values() for mark in ",;\t|")
    is_regular = any(marks and n > 0.9 * len(lines) for (_, marks), n in shapes.items())
    # With no number beside a word, the lines may be one column of labels, such as True and False.
    is_labels = not table and not any(re.search(r"\S[\s:=]+[-+.]?\d", lines[n]) for n in prose)
    if len(prose) < _LEAST_PROSE or is_regular or is_labels:
        return
    if not table:
        shown = lines[prose[0]].strip()[:60]
        raise ValueError(
            f"this looks like a text report or log, not a table (line {prose[0]} is {shown!r}); "
            f"export {_EXPORT}. If a table is inside it, leave out the other lines with ranges "
            f"such as {option('skip', '1-20,90-')}"
        )
    first, last = table[0], table[-1]
    above = [f"1-{first - 1}"] if first > min(lines) else []
    below = [f"{last + 1}-"] if last < max(lines) else []
    extent = f"lines {first} to {last}" if below else f"the lines from {first} on"
    raise ValueError(
        f"{extent} are a table, but other lines are text, as in a report, a log or a footer. To "
        f"read that table alone, give {option('skip', ','.join(above + below))}"
    )


def _longest_table(lines: dict[int, str], separator: str, options: ReadOptions) -> list[int]:
    """The longest stretch of lines of one width that hold numbers, with its header."""
    mark = None if separator == WHITE_SPACE else separator
    rows: list[Row] = [
        (n, [cell.strip(' "') for cell in line.split(mark)]) for n, line in lines.items()
    ]

    def width_if_data(row: Row) -> int:
        numbers = [is_number(cell) for cell in row[1] if not is_missing(cell, options)]
        # Spaces also set apart the words of a sentence, or a label and its statistics.
        is_plain = any(numbers[:1]) and sum(numbers) > len(numbers) / 2
        return len(row[1]) if (any(numbers) if mark else is_plain) else 0

    stretches = [list(group) for width, group in itertools.groupby(rows, width_if_data) if width]
    table = max(stretches, key=len, default=[])
    if len(table) < 3:
        return []
    above = [row for row in rows if row[0] < table[0][0]][-1:]
    header = [row for row in above if len(row[1]) == len(table[0][1])]
    return [n for n, _ in header + table]
