"""Find the header and the first row of data among a file's first rows."""

import re
from collections import Counter
from dataclasses import dataclass

from .cells import ENOUGH, UNIT, Cell, Row, as_text, folded, is_missing, is_number, is_quantity
from .options import NO_LINE, ONE_COLUMN, WHITE_SPACE, Notes, ReadOptions, option


@dataclass
class Layout:
    """Where the table is: its header (empty if it has none), first line of data and width."""

    header: list[Cell]
    start: int
    width: int
    row_names: bool = False


def is_comment(cells: list[Cell], options: ReadOptions) -> bool:
    """A comment, a code fence or a ruled line."""
    first = cells[0] if cells else ""
    if not isinstance(first, str) or first[:1].isalnum():
        return False
    if re.match(r"#|```|[@&](?:\s|TYPE|$)", first):  # plotting files, such as .xvg, use @ and &
        # A spreadsheet's #N/A is a missing value.
        return not is_missing(re.split("[,;\t]", first)[0], options)
    return bool(
        re.fullmatch(r"[-=_:+|]*[-=_]{3}[-=_:+|]*", "".join(map(as_text, cells))[:ENOUGH])
    ) and all(len(as_text(cell)) != 1 for cell in cells)


def is_blank(cells: list[Cell]) -> bool:
    return all(cell == "" for cell in cells)


def used_width(cells: list[Cell]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell != ""), default=0)


def find_layout(
    filled: list[Row], separator: str | None, column: object, options: ReadOptions, notes: Notes
) -> Layout:
    """The layout, with a note for each line above the data that is passed over."""
    if not filled:
        raise ValueError("the input is empty")
    rows = [row for row in filled if not is_comment(row[1], options)]
    if options.flat:
        return _flat_layout(rows, options, notes)
    if options.header is None:
        rows = rows[_end_of_settings(rows, column, options) :]
    finder = _Finder([row for row in rows if row[0] > (options.header or 0)], separator, options)
    if options.header:
        header = next((row for row in filled if row[0] == options.header), None)
        if header is None:
            raise ValueError(f"line {options.header} is blank or past the top: it is no header")
        start = header[0] + 1
    else:
        header, start = finder.header_and_start(column)
    if header is None and options.header is None:
        header = finder.header_in_comment([row for row in filled if row[0] < start])
    elif header is not None and finder.has_units_under(header):
        line = next(line for line, _ in finder.rows if line > header[0])
        notes.add("Skipped as a row of units", line)
        start = line + 1

    titles = [row for row in filled if row[0] < (header[0] if header else start)]
    _pass_over(titles, header, column, options, notes)
    body = [cells for line, cells in finder.rows if line >= start]
    width = max((used_width(cells) for cells in body if len(cells) == finder.width), default=0)
    if header is None:
        return Layout([], start, max(width, 1))
    names = header[1][: used_width(header[1])]
    like_data = len(names) == 1 and bool(re.search(r"\d\.\d", as_text(names[0])))
    notes.add(
        "Took the column names from the header", header[0], doubt=like_data and not options.header
    )
    if finder.has_row_names(header):
        notes.add("The header is one name short, so the first column was taken as row names")
        return Layout(["", *names], start, len(names) + 1, row_names=True)
    width = max(len(names), min(width, len(header[1])))
    first = [as_text(cells[0]) for cells in body]
    indexed = names[0] == "" and width > 1 and all(cell.isdigit() for cell in first)
    return Layout(names, start, width, row_names=indexed)


def _end_of_settings(rows: list[Row], column: object, options: ReadOptions) -> int:
    """Where the header is, if one row of settings under its own names stands above it; else 0.

    NetLogo writes such a row, and it can be as wide as the table.
    """
    used = [cells[: used_width(cells)] for _, cells in rows[:20]]
    at = next((i for i, cells in enumerate(used) if all(map(is_number, cells))), 0)
    if not 0 < at < len(used) - 2:
        return 0
    names, settings, header, data = used[at - 1 : at + 3]
    words = [c for c in names + header if not is_number(c) and not is_missing(c, options)]
    are_names = len(set(words)) == len(names + header) and len(names) == len(settings) > 1
    are_units = len(header) == len(names) and all(UNIT.fullmatch(folded(cell)) for cell in header)
    wanted_above = isinstance(column, str) and folded(column) in map(folded, names)
    is_header = len(header) >= max(2, len(data)) and any(map(is_number, data)) and not are_units
    # With no title above, these are more likely a header, a run, and a run that failed.
    return at + 1 if are_names and is_header and at > 1 and not wanted_above else 0


def _pass_over(
    titles: list[Row], header: Row | None, column: object, options: ReadOptions, notes: Notes
) -> None:
    """Note the lines above the table, unless they look like data themselves."""
    plain = [row for row in titles if not is_comment(row[1], options) and not options.header]
    numeric = [line for line, cells in plain if all(c == "" or is_number(c) for c in cells)]
    # One row of settings under its own names is usual: NetLogo writes one.
    if len(numeric) > 1 or (numeric and (header is None or numeric[0] == plain[0][0])):
        last = (header or titles[-1])[0]
        raise ValueError(
            f"line {last} is not numbers, but line {numeric[-1]} above it is; give "
            f"{option('header', last)} if the table starts there, or else {option('skip', last)}"
        )
    doubt = sum(any(map(is_number, cells)) for _, cells in plain) > (2 if header else 0)
    if header and plain and plain[-1][0] == header[0] - 1:
        # Of two like rows of words, the first may be the header and the second a failed run.
        named = isinstance(column, str) and folded(column) in map(folded, header[1])
        doubt |= not named and used_width(plain[-1][1]) == used_width(header[1])
    for line, _ in titles:
        notes.add("Skipped as titles or comments above the table", line, doubt=doubt)


def _flat_layout(rows: list[Row], options: ReadOptions, notes: Notes) -> Layout:
    """A list has no columns to name, so it starts at the first line with a number on it."""
    for line, cells in rows:
        words = re.split(r'[\s,;"\[\]]+', " ".join(map(as_text, cells)))
        has_number = any(is_number(word, options.unit) for word in words)
        if has_number if options.header is None else line > options.header:
            return Layout([], line, 1)
        notes.add("Skipped as titles or comments above the table", line)
    return Layout([], NO_LINE, 1)


class _Finder:
    """What the rows of data look like, so that the other rows can be told from them."""

    def __init__(self, rows: list[Row], separator: str | None, options: ReadOptions) -> None:
        self.rows, self.separator, self.options = rows, separator, options
        data = [cells for _, cells in rows if any(map(self.is_value, cells))]
        data = data[len(data) // 3 :]
        self.width = Counter(map(len, data)).most_common(1)[0][0] if data else 0
        self.data = [cells for cells in data if len(cells) == self.width]
        columns = list(zip(*self.data))
        counts = [sum(map(self.is_value, column)) for column in columns]
        numeric = [i for i, n in enumerate(counts) if n > sum(map(self.is_word, columns[i]))]
        self.steady = [i for i in numeric if counts[i] > len(self.data) / 2] or numeric

    def is_value(self, cell: Cell) -> bool:
        return is_number(cell, self.options.unit) or is_quantity(cell)

    def is_word(self, cell: Cell) -> bool:
        return not self.is_value(cell) and not is_missing(cell, self.options)

    def is_complete(self, cells: list[Cell]) -> bool:
        return len(cells) == self.width and all(self.is_value(cells[i]) for i in self.steady)

    def could_be_data(self, cells: list[Cell]) -> bool:
        """A row with gaps or slips in it, as opposed to a title or a header."""
        if not any(map(self.is_word, cells)):
            return True
        if len(cells) != self.width:
            return self.separator != WHITE_SPACE and sum(map(self.is_value, cells)) > len(cells) / 2
        spots = [cells[i] for i in self.steady]
        # A label with empty cells beside it may be a padded title, so it is judged later.
        return any(map(self.is_value, spots)) or not any(map(self.is_word, spots))

    def header_and_start(self, column: object) -> tuple[Row | None, int]:
        rows = self.rows
        if not rows or self.options.header == 0:
            return None, rows[0][0] if rows else NO_LINE
        if not self.data:  # no numbers at all: the rows below will be refused one by one
            line, cells = rows[0]
            return (None, line) if self.could_be_data(cells) else (rows[0], line + 1)
        first = next((i for i, row in enumerate(rows) if self.is_complete(row[1])), len(rows) - 1)
        top = first
        while top and (self.could_be_data(rows[top - 1][1]) or self._has_data_label(top - 1)):
            top -= 1
        if top and self.could_be_header(rows[top - 1]):
            header = self._choose_header(rows[max(0, top - 2) : top], column)
            return header, header[0] + 1
        while top < first and used_width(rows[top][1]) == 1 and self.is_word(rows[top][1][0]):
            top += 1  # a title, padded with empty cells
        if self._names_are_numbers(rows[top]):
            return rows[top], rows[top][0] + 1
        return None, rows[top][0]

    def _has_data_label(self, index: int) -> bool:
        """Whether a row of words starts with a label of the data, under a row as wide as it is."""
        if not index or any(len(row[1]) != self.width for row in self.rows[index - 1 : index + 1]):
            return False
        label = self.rows[index][1][0]
        below = (cells for _, cells in self.rows[index + 1 :] if any(map(self.is_value, cells)))
        return self.is_word(label) and any(cells[0] == label for cells in below)

    def could_be_header(self, row: Row) -> bool:
        cells = row[1]
        if self.has_row_names(row):
            return True
        if self.separator == WHITE_SPACE:
            return len(cells) == self.width
        return used_width(cells) > 1 or all(used_width(other) == 1 for other in self.data)

    def _choose_header(self, above: list[Row], column: object) -> Row:
        """The row just above the data, unless it is units or a slip under the real header."""
        line, cells = above[-1]
        text = as_text(cells[0])
        upper = above[0]
        stacked = upper[0] == line - 1 and self.could_be_header(upper)
        if stacked:
            for row in reversed(above):
                if isinstance(column, str) and folded(column) in map(folded, row[1]):
                    return row
            if all(UNIT.fullmatch(folded(cell)) for cell in cells):
                return upper
        mistyped = r"(?<!\w)\d" if stacked else r"^[-+.]?\d[\d.,\s]*\w?[\d.,]*$"
        if used_width(cells) == 1 and re.search(mistyped, text):
            raise ValueError(
                f"line {line}: {text!r} is not a number; if it names the column, "
                f"give {option('header', line)}"
            )
        return above[-1]

    def _names_are_numbers(self, row: Row) -> bool:
        """Whether the top row is a header such as pandas writes for an array: ,0,1,2."""
        line, cells = row
        texts = [as_text(cell) for cell in cells]
        counting = [str(i) for i in range(len(cells))]
        if len(cells) > 1 and texts == ["", *counting[:-1]]:
            return True
        words = any(self.is_word(cells[i]) for i in self.steady if i < len(cells))
        fractions = not any(as_text(c).isdigit() for other in self.data for c in other)
        if len(cells) > 1 and (words or (texts == counting and fractions and len(self.data) > 2)):
            raise ValueError(
                f"line {line} ({', '.join(texts)[:60]}) could be column names or data; give "
                f"{option('header', line)} for names, or {option('header', 0)} for data"
            )
        return False

    def has_units_under(self, header: Row) -> bool:
        line, cells = next((row for row in self.rows if row[0] > header[0]), (0, []))
        if line != header[0] + 1 or all(is_missing(cell, self.options) for cell in cells):
            return False
        return not any(map(self.is_value, cells)) and all(
            UNIT.fullmatch(folded(cell)) for cell in cells
        )

    def has_row_names(self, header: Row) -> bool:
        """R writes no name above its row names."""
        if len(header[1]) != self.width - 1 or len(self.data) < 2:
            return False
        if any(cells[-1] == "" for cells in self.data):
            return False
        first = [as_text(cells[0]) for cells in self.data]
        if len(set(first)) < len(first):
            return False
        if not all(name.isdigit() for name in first):
            return not any(map(self.is_value, first))
        # Under the header run,wait the row 1,2,5 is more likely to hold a decimal comma.
        return self.separator != "," or any("." in as_text(cells[-1]) for cells in self.data)

    def header_in_comment(self, above: list[Row]) -> Row | None:
        """NumPy's savetxt writes the names as a comment."""
        if not above or not as_text(above[-1][1][0]).startswith("#"):
            return None
        line, (first, *others) = above[-1]
        name = as_text(first).lstrip("# ")
        names = [name, *others] if name or self.separator != WHITE_SPACE else others
        if self.separator == ONE_COLUMN and not name.isidentifier():
            return None
        fits = len(names) == self.width and not is_blank(names)
        return (line, names) if fits and not any(map(self.is_value, names)) else None
