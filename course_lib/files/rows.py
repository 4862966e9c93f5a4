"""Sort the rows under the header into data and the rest. Each row left out gets a note."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .cells import Cell, Row, as_text, folded, is_number
from .layout import Layout, is_blank, is_comment, used_width
from .options import LineTally, Notes, ReadOptions, option

_TOTAL = r"(?:grand |sub-?)?totals?(?: .*)?|\w+ total|sum|summe|gesamt|totale|totaal|suma|somme"
_STATISTIC = (
    r"mean|average|avg|median|sd|std|st(?:d|andard)?\.? ?dev(?:iation)?|variance|count"
    r"|min(?:imum)?|max(?:imum)?|overall|all|mittelwert|moyenne"
)
SUMMARY_LABEL = re.compile(rf"^ *(?:({_TOTAL})|{_STATISTIC})[:.]? *$", re.IGNORECASE | re.MULTILINE)


@dataclass
class RowFilter:
    layout: Layout
    is_text: list[bool]
    separator: str | None
    options: ReadOptions
    notes: Notes

    def __post_init__(self) -> None:
        self._header = [folded(name) for name in self.layout.header if name != ""]
        self._blanks = LineTally()
        self._statistics_seen: set[str] = set()
        self._closing_statistic: tuple[int, str] | None = None

    def data(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows of data, each as wide as the table."""
        for line, cells in rows:
            if line in self.options.skip:
                self.notes.add("Skipped as asked", line)
            elif line < self.layout.start:
                continue
            elif is_blank(cells):
                # Blank rows at the very end are not worth a note, so these wait for more data.
                self._blanks.add([line])
            elif is_comment(cells, self.options):
                digits = any(re.search(r"\d", as_text(cell)) for cell in cells)
                self.notes.add("Skipped as comments or ruled lines", line, doubt=digits)
            elif self._repeats_header(cells):
                self.notes.add("Skipped as repeats of the header", line)
            elif self._is_summary(line, cells):
                self.notes.add("Left out as totals or other summaries", line, doubt=True)
            else:
                self.note_blanks()
                yield line, self._fitted(line, cells)

    def note_blanks(self) -> None:
        # In a single column, a blank row is how a spreadsheet saves a missing value.
        if count := self._blanks.count:
            doubt = self.layout.width == 1
            self.notes.add("Skipped blank rows", *self._blanks.first, count=count, doubt=doubt)
            self._blanks = LineTally()

    def saw_plain_rows(self) -> None:
        self.note_blanks()
        self._closing_statistic = None

    def finish(self) -> None:
        if self._closing_statistic:
            raise self._doubtful_summary(*self._closing_statistic)

    def _repeats_header(self, cells: list[Cell]) -> bool:
        first = next(cell for cell in cells if cell != "")
        if not self._header or folded(first) != self._header[0]:
            return False
        names = [folded(cell) for cell in cells if cell != ""]
        return names == self._header and not all(map(is_number, names))

    def _is_summary(self, line: int, cells: list[Cell]) -> bool:
        if self.options.totals == "keep":
            return False
        index, label = next((i, as_text(cell)) for i, cell in enumerate(cells) if cell != "")
        match = SUMMARY_LABEL.fullmatch(label)
        if not match or self.layout.width == 1:
            self._closing_statistic = None
            return False
        # Among run numbers the word can only mark a summary. Among names it may be one more name.
        if self.options.totals == "drop" or index >= self.layout.width or not self.is_text[index]:
            return True
        if match[1]:
            raise self._doubtful_summary(line, label)
        if label not in self._statistics_seen:
            self._statistics_seen.add(label)
            self._closing_statistic = self._closing_statistic or (line, label)
        else:
            self._closing_statistic = None
        self.notes.add(f"Kept rows labelled {label!r} as data", line, doubt=True)
        return False

    def _doubtful_summary(self, line: int, label: str) -> ValueError:
        return ValueError(
            f"line {line} is labelled {label!r}, so it may sum up other rows; give "
            f"{option('totals', 'drop')} to leave such rows out, or {option('totals', 'keep')}"
        )

    def _fitted(self, line: int, cells: list[Cell]) -> list[Cell]:
        width = self.layout.width
        for cell in cells:
            if isinstance(cell, str) and "\n" in cell and self.separator:
                if cell.partition("\n")[2].count(self.separator) >= width - 1:
                    raise ValueError(
                        f"line {line} opens a quotation that takes in the rows after it; "
                        "close or remove the quotation mark"
                    )
                self.notes.add("A quoted cell runs over more than one line", line)
        if len(cells) == width or (len(cells) > width and used_width(cells) <= width):
            return cells[:width]
        if len(cells) < width and self.options.pad:
            self.notes.add("Filled the end of short rows with missing cells", line)
            return cells + [""] * (width - len(cells))
        if not self.layout.header and all(map(is_number, cells)):
            cure = f"if this is one list of numbers, give {option('flat')}"
        elif len(cells) < width:
            cure = f"if its last cells are missing, give {option('pad')}"
        else:
            cure = "put quotation marks round any cell that holds the separator"
        raise ValueError(
            f"line {line} ({(self.separator or ',').join(map(as_text, cells))[:60]!r}) has "
            f"{len(cells)} cell{'s' if len(cells) > 1 else ''} where the table has {width}; "
            f"{cure}, or leave it out with {option('skip', line)}"
        )
