"""Work out what separates the cells of a text file."""

import itertools
import re

from .cells import ENOUGH, as_text, is_missing, is_number, is_quantity
from .layout import is_comment
from .options import ONE_COLUMN, WHITE_SPACE, ReadOptions, option
from .text import HEAD_LINES, split_rows


def lines_in_use(head: str, first_line: int, options: ReadOptions) -> dict[int, str]:
    """The start of each of the first lines that are not blank, comments or left out, by number."""
    lines = (
        (number, line[:2000])
        for number, line in enumerate(head.split("\n"), first_line)
        if line.strip()
        and not is_comment([line.strip()[:ENOUGH]], options)
        and number not in options.skip
        and number >= (options.header or 0)
    )
    return dict(itertools.islice(lines, HEAD_LINES))


def find_separator(lines: dict[int, str], options: ReadOptions) -> str:
    """The separator, from the first lines of the file.

    >>> find_separator({1: "run;wait", 2: "1;0,5", 3: "2;1,25"}, ReadOptions())
    ';'
    """
    if options.separator:
        return options.separator
    if declared := re.fullmatch(r'"?sep=(.)"?', lines.get(1, "")):
        return declared[1]
    # Titles come first and are punctuated freely, so the later lines are the better witnesses.
    data = [line for line in lines.values() if re.search(r"\d", line)]
    data = data[len(data) // 3 :] or list(lines.values())
    # A long line was cut short, perhaps inside a quotation.
    bare = [re.sub(r'"[^"]*"|"[^"]{200,}$', "0", line) for line in data]
    for separator in "\t;|":
        if sum(separator in line for line in bare) > len(bare) / 2:
            return separator
    spaced = sum(bool(re.search(r"[ \t]", line.strip())) for line in bare) > len(bare) / 2
    if any("," in line for line in bare):
        if _is_one_column({n: line.strip() for n, line in lines.items()}, data, options):
            return ONE_COLUMN
        most = sum("," in line for line in bare) > len(bare) / 2
        # Names with as many commas as the data have settle it, though a date may hold spaces.
        header = next(iter(lines.values()))
        is_named = not re.search(r",[\d\s]", header) and header.count(",") == bare[-1].count(",")
        by_spaces = spaced and _fit(data, WHITE_SPACE, options) > _fit(data, ",", options)
        if most and (is_named or not by_spaces):
            return ","
    if all(_has_unit(line.strip(), options.unit) for line in data):
        return ONE_COLUMN
    return WHITE_SPACE if spaced and re.search(r"\d", "".join(data)) else ONE_COLUMN


def _has_unit(line: str, unit: str) -> bool:
    return is_quantity(line) or (is_number(line, unit) and not is_number(line))


def _fit(lines: list[str], separator: str, options: ReadOptions) -> float:
    """The share of the digits that fall in cells which are numbers."""
    if separator == WHITE_SPACE and options.decimal != "," and any(", " in x for x in lines):
        return 0
    cells = [as_text(c) for _, row in split_rows("\n".join(lines), separator) for c in row]
    digits = [(sum(map(str.isdigit, cell)), is_number(cell, options.unit)) for cell in cells]
    return sum(count for count, fits in digits if fits) / max(1, sum(count for count, _ in digits))


def _is_one_column(lines: dict[int, str], data: list[str], options: ReadOptions) -> bool:
    """Whether lines like 3,25 are one number each, rather than two."""
    commas = [line.strip() for line in data if "," in line]
    whole = [is_number(line, options.unit) and not line.endswith(",") for line in commas]
    numbers = [n for n, line in lines.items() if is_number(line, options.unit)]
    number = next((n for n in numbers if "," in lines[n]), None)
    if not whole or sum(whole) < 0.9 * len(commas) or number is None:
        return False
    above = [
        line
        for n, line in lines.items()
        if n < number and n not in numbers and not is_missing(line, options)
    ]
    if above:  # the header shows how many columns there are
        return "," not in re.sub(r'"[^"]*"|\(.*\)', "", above[-1])
    if not all(whole):
        return False
    if options.decimal or any(is_number(line) for line in lines.values() if "," not in line):
        return True
    if len(lines) == 1 and lines[number].count(",") > 1:
        return False
    raise one_or_several(lines[number], number)


def one_or_several(example: str, line: int) -> ValueError:
    mark = "." if re.search(r",.*[.,]", example) else ","
    return ValueError(
        f"line {line}: {example!r} could be one number or several; give "
        f"{option('decimal', mark)} for one, or {option('separator', ',')} for several"
    )
