"""Sort the rows under the header into data and the rest. Each row left out gets a note."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .cells import ENOUGH, Cell, Row, as_text, folded, is_missing, is_number
from .layout import Layout, is_blank, is_comment, used_width
from .options import LineTally, Notes, ReadOptions, how_to_skip, option

_TOTAL = r"(?:grand |sub-?)?totals?(?: .*)?|\w+ total|sum|summe|gesamt|totale|totaal|suma|somme"
_STATISTIC = (
    r"mean|average|avg|median|sd|std|st(?:d|andard)?\.? ?dev(?:iation)?|variance|count"
    r"|min(?:imum)?|max(?:imum)?|overall|all|mittelwert|moyenne"
)
SUMMARY_LABEL = re.compile(rf"^ *(?:({_TOTAL})|{_STATISTIC})[:.]? *$", re.IGNORECASE | re.MULTILINE)
_LONGEST_FOOTER = 10_000  # lines that are read to find where it ends


@dataclass
class RowFilter:
    layout: Layout
    is_text: list[bool]
    separator: str | None
    options: ReadOptions
    notes: Notes

    def __post_init__(self) -> None:
        self._header = [folded(name) for name in self.layout.header if name != ""]
        self._key = self.is_text.index(False) if False in self.is_text else None
        self._strays = range(0)  # the latest lines, if none of them is like a row of data
        self._misfit: str | None = None  # what is wrong with the first that has the wrong width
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
                fitted = self._fitted(line, cells)
                if fitted is None or self._has_word_for_key(cells):
                    self._strays = range(self._strays.start or line, line + 1)
                elif self._strays and self._has_data(cells):
                    self._end_strays()
                if self._misfit and len(self._strays) > _LONGEST_FOOTER:
                    self._end_strays()
                if fitted is not None and not self._misfit:
                    yield line, fitted

    def has_number_for_key(self, cells: list[Cell]) -> bool:
        """Whether the first column of numbers has one in this row. In a footer it seldom does."""
        key = self._key
        return key is not None and key < len(cells) and is_number(cells[key], self.options.unit)

    def _has_word_for_key(self, cells: list[Cell]) -> bool:
        if self._key is None or self._key >= len(cells) or self.has_number_for_key(cells):
            return False
        return not is_missing(cells[self._key], self.options)

    def _has_data(self, cells: list[Cell]) -> bool:
        return self._key is None or any(is_number(cell, self.options.unit) for cell in cells)

    def how_to_skip(self, line: int, to_the_end: bool = False) -> str:
        """Advice that covers all the stray lines round this one, such as a whole footer."""
        if line not in self._strays or len(self._strays) == 1:
            return how_to_skip(line)
        first, last = self._strays[0], self._strays[-1]
        lines = option("skip", f"{first}-{'' if to_the_end else last}")
        return f"leave out lines {first} to {last}, which are unlike the rows above, with {lines}"

    def _end_strays(self, to_the_end: bool = False) -> None:
        if self._misfit:
            raise ValueError(f"{self._misfit}, or {self.how_to_skip(self._strays[0], to_the_end)}")
        self._strays = range(0)

    def note_blanks(self) -> None:
        # In a single column, a blank row is how a spreadsheet saves a missing value.
        if count := self._blanks.count:
            doubt = self.layout.width == 1
            self.notes.add("Skipped blank rows", *self._blanks.first, count=count, doubt=doubt)
            self._blanks = LineTally()

    def saw_plain_rows(self) -> None:
        self._end_strays()
        self.note_blanks()
        self._closing_statistic = None

    def finish(self) -> None:
        if self._strays and not self._misfit and self._key == 0 and self.layout.width > 1:
            advice = self.how_to_skip(self._strays[0], to_the_end=True)
            self.notes.add(f"The table may end in a footer. It was kept; {advice}", doubt=True)
        self._end_strays(to_the_end=True)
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
        match = SUMMARY_LABEL.fullmatch(label[:ENOUGH])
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

    def _fitted(self, line: int, cells: list[Cell]) -> list[Cell] | None:
        """The row at the table's width; or None, and it is refused once the strays end."""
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
        shown = (self.separator or ",").join(as_text(cell)[:60] for cell in cells[:60])
        self._misfit = self._misfit or (
            f"line {line} ({shown[:60]!r}) has {len(cells)} cell{'s' if len(cells) > 1 else ''} "
            f"where the table has {width}; {cure}"
        )
        return None
